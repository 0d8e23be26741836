function mpc = six_buses
%SIX_BUSES  A made-up network with a phase-shifting transformer, a shunt and a line that is at its limit.
mpc.version = '2';
mpc.baseMVA = 100;

%  bus type  Pd   Qd   Gs  Bs area Vm  Va baseKV zone Vmax Vmin
mpc.bus = [
    10   3    0    0   0    0   1   1   5   230   1   1.06  0.95;
    20   2   20   10   0    0   1   1   0   230   1   1.06  0.95;
    30   1   90   30   2   15   1   1   0   230   1   1.06  0.95;
    40   1   70   25   0    0   1   1   0   230   1   1.06  0.95;
    50   2   10    5   0    0   1   1   0   230   1   1.06  0.95;
    60   1   55   20   0   -4   1   1   0   115   1   1.06  0.95;
];

%  bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    10  0  0  120  -60  1  100   1   220   10;
    20  0  0   70  -40  1  100   1   120    0;
    50  0  0   60  -30  1  100   1    90    5;
];

%  from to   r     x     b   rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    10  20  0.020  0.08  0.03    0   0   0   0      0   1  -360  360;
    10  30  0.030  0.12  0.04   70   0   0   0      0   1   -30   30;
    20  40  0.025  0.10  0.03  150   0   0   0      0   1   -30   30;
    30  40  0.040  0.15  0.02  100   0   0   0      0   1   -30   30;
    40  50  0.030  0.11  0.02  100   0   0   0      0   1   -30   30;
    30  60  0.005  0.09  0       0   0   0   0.98   2   1   -30   30;
    50  60  0.035  0.14  0.01  100   0   0   0      0   1   -30   30;
];

%  model startup shutdown n  c2   c1   c0
mpc.gencost = [
    2  0  0  3  0.020  12  100;
    2  0  0  3  0.045  21   60;
    2  0  0  3  0.060  26   40;
];
