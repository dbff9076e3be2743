function mpc = matpower_solved
%MATPOWER_SOLVED

%% MATPOWER Case Format : Version 2
mpc.version = '2';

%%-----  Power Flow Data  -----%%
%% system MVA base
mpc.baseMVA = 100;

%% bus data
%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin	lam_P	lam_Q	mu_Vmax	mu_Vmin
mpc.bus = [
	10	3	0	0	0	0	1	1	0	230	1	1.1	0.9	10.0000	0.0000	0.0000	0.0000;
	20	1	40	10	0	0	1	1	-5.10085323	230	1	1.1	0.9	10.0000	0.0000	0.0000	0.0000;
	30	2	120	30	0	5	1	1	-8.77666506	230	1	1.1	0.9	10.0000	0.0000	0.0000	0.0000;
	40	1	30	8	1	0	1	1	-5.98540688	230	1	1.1	0.9	10.0000	0.0000	0.0000	0.0000;
	50	1	20	5	0	0	1	1	-9.10840416	110	1	1.1	0.9	10.0000	0.0000	0.0000	0.0000;
];

%% generator data
%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin	Pc1	Pc2	Qc1min	Qc1max	Qc2min	Qc2max	ramp_agc	ramp_10	ramp_30	ramp_q	apf	mu_Pmax	mu_Pmin	mu_Qmax	mu_Qmin
mpc.gen = [
	10	211	0	150	-150	1	100	1	300	0	0	0	0	0	0	0	0	0	0	0	0	-0.0000	0.0000	0.0000	0.0000;
	30	0	0	100	-100	1	100	1	200	0	0	0	0	0	0	0	0	0	0	0	0	0.0000	30.0000	0.0000	0.0000;
];

%% branch data
%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax	Pf	Qf	Pt	Qt	mu_Sf	mu_St	mu_angmin	mu_angmax
mpc.branch = [
	10	20	0.01	0.08	0.02	150	160	170	0	0	1	-30	30	111.2834	0.0000	-111.2834	0.0000	-0.0000	-0.0000	-0.0000	-0.0000;
	20	30	0.01	0.09	0.02	120	130	140	0	0	1	-30	30	71.2834	0.0000	-71.2834	0.0000	-0.0000	-0.0000	-0.0000	-0.0000;
	10	30	0.005	0.04	0.01	40	50	60	0	0	0	-30	30	0.0000	0.0000	0.0000	0.0000	0.0000	0.0000	0.0000	0.0000;
	10	40	0.02	0.2	0.03	60	70	80	0	0	1	-30	30	52.2325	0.0000	-52.2325	0.0000	-0.0000	-0.0000	-0.0000	-0.0000;
	10	40	0.02	0.22	0.03	60	70	80	0	0	1	-30	30	47.4841	0.0000	-47.4841	0.0000	-0.0000	-0.0000	-0.0000	-0.0000;
	40	30	0.01	0.1	0.02	100	110	120	0	0	1	-30	30	48.7166	0.0000	-48.7166	0.0000	-0.0000	-0.0000	-0.0000	-0.0000;
	40	50	0.002	0.1	0	50	60	70	0.98	2	1	-30	30	20.0000	0.0000	-20.0000	0.0000	-0.0000	-0.0000	-0.0000	-0.0000;
];

%%-----  OPF Data  -----%%
%% generator cost data
%	1	startup	shutdown	n	x1	y1	...	xn	yn
%	2	startup	shutdown	n	c(n-1)	...	c0
mpc.gencost = [
	2	0	0	3	0	10	5;
	2	0	0	3	0	40	0;
];
