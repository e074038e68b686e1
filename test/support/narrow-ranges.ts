import { Random } from '../../harness/claim/random.js';
import type { Case } from '../../src/case/case.js';
import { powerFlow } from '../../src/solver/solve.js';
import { branch, bus, generator, smallCase } from './small-case.js';
import type { Entry } from './studies.js';

/**
 * A network of two to five buses whose generators are a few MVAr from their reactive limits, with capacitors that make it
 * unstable once they have all let go. Its two inputs are a load and a set point. `between` goes on drawing numbers.
 */
export function narrowRanges(seed: number): { c: Case; inputs: Entry[]; between(low: number, high: number): number } {
  const random = new Random(seed, 9);
  random.restart(0);
  const between = (low: number, high: number) => low + (high - low) * random.uniform();
  const numbers = Array.from({ length: 2 + random.below(4) }, (_, k) => k + 1);
  const buses = numbers.map((k) =>
    bus(k, k === 1 ? 3 : k === 2 || random.below(2) ? 2 : 1, {
      pd: between(5, 50),
      qd: between(-5, 20),
      bs: random.below(3) ? between(10, 50) : 0,
      vmin: 0.93,
      vmax: 1.07,
    }),
  );
  const line = (from: number, to: number) => branch(from, to, { r: between(0, 0.02), x: between(0.04, 0.15) });
  const branches = numbers.slice(1).map((k) => line(1 + random.below(k - 1), k));
  if (random.below(2)) branches.push(line(1, numbers.length));
  const units = buses
    .filter(({ type }) => type !== 1)
    .map(({ number }) => generator(number, { pg: between(10, 60), vg: between(0.98, 1.01), pmin: -999 }));
  const outputs = powerFlow(smallCase(buses, units, branches)).generators;
  const generators = units.map((unit, g) => {
    const middle = outputs[g].qg + between(-12, 12);
    const half = between(5, 16);
    return { ...unit, qmin: middle - half, qmax: middle + half };
  });
  const inputs: Entry[] = [
    { bus: 1 + random.below(numbers.length), quantity: random.below(3) ? 'load-q' : 'load-p' },
    { bus: units[random.below(units.length)].bus, quantity: 'voltage', weight: 10 ** between(-3.5, -1) },
  ];
  return { c: smallCase(buses, generators, branches), inputs, between };
}
