% Runs each line of programs.txt, and fails on the first whose x is not as stated.
1;
function x = result(program)
  eval(strrep(program, '\n', "\n"));
end
for line = strsplit(strtrim(fileread('programs.txt')), "\n")
  parts = strsplit(line{1}, ' => ');
  got = double(result([parts{1} ';']));
  want = double(eval(parts{2}));
  assert(isequal(size(got), size(want)) && all(abs(got(:) - want(:)) < 1e-12 | got(:) == want(:)), '%s', line{1});
end
