function mpc = feeder
%FEEDER  A radial 11 kV feeder of 18 buses, with its data in kW, kvar and ohms.
%
%   A trunk (buses 1 to 9) carries three laterals. The tie from bus 15 to bus 18 is normally open. The statements after
%   the tables convert to MW and per unit, as distribution cases usually do.
%
%   The network is invented, and is part of flowcert.

mpc.version = '2';
mpc.baseMVA = 10;

%   bus  type   kW  kvar  Gs  Bs  area    Vm  Va  baseKV  zone  Vmax  Vmin
mpc.bus = [
      1     3    0     0   0   0     1  1.02   0      11     1  1.05  0.95;
      2     1  180    70   0   0     1     1   0      11     1  1.05  0.95;
      3     1  240    90   0   0     1     1   0      11     1  1.05  0.95;
      4     1  150    50   0   0     1     1   0      11     1  1.05  0.95;
      5     1  320   140   0   0     1     1   0      11     1  1.05  0.95;
      6     1  110    40   0   0     1     1   0      11     1  1.05  0.95;
      7     1  200    75   0   0     1     1   0      11     1  1.05  0.95;
      8     1  130    45   0   0     1     1   0      11     1  1.05  0.95;
      9     1  160    60   0   0     1     1   0      11     1  1.05  0.95;
     10     1  280   120   0   0     1     1   0      11     1  1.05  0.95;
     11     1  190    70   0   0     1     1   0      11     1  1.05  0.95;
     12     1  120    40   0   0     1     1   0      11     1  1.05  0.95;
     13     1   90    30   0   0     1     1   0      11     1  1.05  0.95;
     14     1  140    55   0   0     1     1   0      11     1  1.05  0.95;
     15     1  170    65   0   0     1     1   0      11     1  1.05  0.95;
     16     1   80    25   0   0     1     1   0      11     1  1.05  0.95;
     17     1  100    35   0   0     1     1   0      11     1  1.05  0.95;
     18     1   60    20   0   0     1     1   0      11     1  1.05  0.95;
];

% The substation, which can also take power back. In MW and MVAr.
%   bus  Pg  Qg  Qmax  Qmin    Vg  mBase  status  Pmax  Pmin
mpc.gen = [
      1   0   0     5    -5  1.02     10       1     8    -5;
];

% r and x are in ohms, rateA in amperes.
%   from  to     r     x  b  rateA  rateB  rateC  tap  shift  status  angmin  angmax
mpc.branch = [
       1   2  0.20  0.35  0    340      0      0    0      0       1    -360     360;
       2   3  0.24  0.42  0    340      0      0    0      0       1    -360     360;
       3   4  0.30  0.35  0    260      0      0    0      0       1    -360     360;
       4   5  0.36  0.42  0    260      0      0    0      0       1    -360     360;
       5   6  0.33  0.39  0    260      0      0    0      0       1    -360     360;
       6   7  0.65  0.44  0    180      0      0    0      0       1    -360     360;
       7   8  0.76  0.52  0    180      0      0    0      0       1    -360     360;
       8   9  0.86  0.59  0    180      0      0    0      0       1    -360     360;
       3  10  0.54  0.37  0    180      0      0    0      0       1    -360     360;
      10  11  0.98  0.35  0    120      0      0    0      0       1    -360     360;
      11  12  1.20  0.43  0    120      0      0    0      0       1    -360     360;
       5  13  0.87  0.31  0    120      0      0    0      0       1    -360     360;
      13  14  1.31  0.47  0    120      0      0    0      0       1    -360     360;
      14  15  1.09  0.39  0    120      0      0    0      0       1    -360     360;
       7  16  0.76  0.27  0    120      0      0    0      0       1    -360     360;
      16  17  1.42  0.51  0    120      0      0    0      0       1    -360     360;
      17  18  1.20  0.43  0    120      0      0    0      0       1    -360     360;
      15  18  1.64  0.59  0    120      0      0    0      0       0    -360     360;
];

define_constants;
kV = mpc.bus(1, BASE_KV);
mpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 1000;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (kV^2 / mpc.baseMVA);
mpc.branch(:, RATE_A) = sqrt(3) * kV * mpc.branch(:, RATE_A) / 1000;
