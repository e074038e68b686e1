% The demo with a cost for each generator, for the built-in suite's dispatch. The wind farms run for nothing.
mpc = loadcase('demo');
mpc.gencost = [
  2 0 0 3 0.02 24 0;
  2 0 0 3 0.05 20 0;
  2 0 0 3 0.06 21 0;
  2 0 0 3 0.03 26 0;
  2 0 0 3 0.10 30 0;
  2 0 0 3 0     0 0;
  2 0 0 3 0     0 0;
];
