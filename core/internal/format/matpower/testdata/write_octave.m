% Saves four.m as a struct, plain and compressed, and as separate variables.
mpc = four();
save('-v6', 'octave_v6.mat', 'mpc');
mpc.extras = struct('links', sparse([1 900], [2 900], [1 1]), 'cube', ones(2, 2, 2), 'none', [], 'list', struct('a', {1, 2}), 'on', true);
save('-v7', 'octave_v7.mat', 'mpc');
save('-v7', 'octave_variables.mat', '-struct', 'mpc');
