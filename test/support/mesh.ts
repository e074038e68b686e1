import type { Case } from '../../src/case/case.js';
import { branch, bus, generator, smallCase } from './small-case.js';

/** A square mesh of loads, with a generator at every third bus of every third row. */
export function mesh(side: number): Case {
  const numbers = Array.from({ length: side * side }, (_, k) => k + 1);
  const generates = (number: number) => ((number - 1) % side) % 3 === 0 && Math.floor((number - 1) / side) % 3 === 0;
  const units = numbers.filter(generates);
  const pg = (8 * numbers.length) / units.length;
  const line = (from: number, to: number) =>
    branch(from, to, { r: 0.01, x: 0.05 + 0.01 * ((from * to) % 7), rateA: 70, rateB: 90 });
  return smallCase(
    numbers.map((number) => bus(number, number === 1 ? 3 : generates(number) ? 2 : 1, { pd: 8, qd: 2, vmin: 0.95 })),
    units.map((number) => generator(number, { pg, qmin: -30, qmax: 30, pmax: 200 })),
    numbers.flatMap((from) => [
      ...(from % side > 0 ? [line(from, from + 1)] : []),
      ...(from + side <= numbers.length ? [line(from, from + side)] : []),
    ]),
  );
}
