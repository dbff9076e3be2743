function mpc = three_bus_voltage
% three_bus with voltages held within 2% of nominal.
% Network of Coffrin, Hijazi, Lehmann and Van Hentenryck (2014); see README.md.

mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.02	0.98;
	2	1	0	0	0	0	1	1	0	230	1	1.02	0.98;
	3	2	100	0	0	0	1	1	0	230	1	1.02	0.98;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
	1	100	0	Inf	-Inf	1	100	1	Inf	0;
	3	0	0	0	0	1	100	1	Inf	0;
];

% from to r x b rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
	1	2	0	0.05	0	0	0	0	0	0	1	-360	360;
	2	3	0	0.05	0	0	0	0	0	0	1	-360	360;
	1	3	0.1	0.1	0	0	0	0	0	0	1	-360	360;
];

% model startup shutdown n c1 c0
mpc.gencost = [
	2	0	0	2	1	0;
	2	0	0	2	10	0;
];
