function mpc = two_buses
mpc.version = '2';
mpc.baseMVA = 100;
%{
a note
%}
mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 1 50 10 1 2 1 1 0 1 1 1.1 0.9];
mpc.bus_name = {'a'; 'b'};
mpc.gen = [1 0 0 50 -50 1 100 1 90 0 10 90 -50 50 -20 20];
mpc.branch = [1, 2, 0.01, 0.1, 0.02, ...
    80 0 0 0.98 1 1 -30 30];
mpc.gencost = [2 0 0 3 0.1 10 5 0; 1 0 0 2 0 0 10 5];
