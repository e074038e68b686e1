function mpc = two_bus
%TWO_BUS  One generator feeds one load over a lossless line: a case with a closed-form answer.
%
%   Bus 1 holds 1 p.u. at angle 0. Bus 2 draws p + jq (p.u.) through the reactance x, at voltage v and angle -d:
%
%       p x = v sin d        q x + v^2 = v cos d
%
%   Squaring and adding gives v^4 - (1 - 2 q x) v^2 + x^2 (p^2 + q^2) = 0, whose upper root is
%
%       v^2 = 1/2 - q x + sqrt(1/4 - q x - (p x)^2).
%
%   So a solution exists exactly when (p x)^2 + q x <= 1/4. Here x = 0.2, p = 0.5 and q = 0.1:
%
%       base point      v = 0.974188 p.u., d = 5.891768 degrees
%       v = 0.9 p.u.    at p x = sqrt(v^2 - (q x + v^2)^2), which is 174.0 MW: 124.0 MW more load
%       the nose        at p x = sqrt(1/4 - q x), which is 239.7916 MW: 189.7916 MW more load
%
%   The network is invented, and is part of flowcert.

mpc.version = '2';
mpc.baseMVA = 100;

%   bus type  Pd  Qd  Gs  Bs area  Vm  Va baseKV zone Vmax Vmin
mpc.bus = [
      1    3   0   0   0   0    1   1   0    132    1  1.1  0.9;
      2    1  50  10   0   0    1   1   0    132    1  1.1  0.9;
];

%   bus  Pg  Qg Qmax Qmin  Vg mBase status Pmax Pmin
mpc.gen = [
      1  50   0  500 -500   1   100      1  500 -500;
];

%  from  to  r    x  b rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
      1   2  0  0.2  0     0     0     0   0     0      1   -360    360;
];

mpc.bus_name = {'Source'; 'Load'};
