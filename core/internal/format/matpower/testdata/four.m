function mpc = four
% Four buses with a transformer, parallel lines, two units on a bus and a branch out of service.
mpc.version = '2';
mpc.baseMVA = 50;
mpc.bus = [
	10	3	0	0	0	0	1	1	0	66	1	1.06	0.94;
	20	2	12.5	4	0	0	1	1	0	66	1	1.06	0.94;
	30	1	31	9.5	0	5	2	1	0	66	1	1.06	0.94;
	40	1	18.25	6	0.5	0	2	1	0	11	1	1.06	0.94;
];
mpc.gen = [
	10	0	0	Inf	-Inf	1.03	50	1	100	0;
	20	8	0	3	-3	1.025	50	1	20	0;
	20	14	0	4	-4	1.025	50	1	20	0;
];
mpc.branch = [
	10	20	0.02	0.08	0.01	40	0	0	0	0	1;
	20	10	0.015	0.06	0.01	40	0	0	0	0	1;
	10	30	0.05	0.2	0	0	0	0	0	0	0;
	20	30	0.03	0.09	0.02	70	0	0	0	0	1;
	30	40	0.004	0.11	0	25	0	0	0.98	2	1;
];
mpc.bus_name = {'Grid'; 'Mühle'; 'King''s Cross'; 'Works'};
