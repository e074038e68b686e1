import type { Case } from '../../src/case/case.js';
import type { Draw } from './exact.js';

/** Reactive ranges that are narrow, single, reversed or open, so that buses of every kind and in every mode occur. */
export function narrowed(c: Case, draw: Draw): Case {
  const generators = c.generators.map((unit) => {
    const [qmin, qmax] = [unit.qmin + draw(30, 45), unit.qmax - draw(35, 45)];
    const odd = [{ qmin: qmax }, { qmin: qmax + 200 }, { qmax: Infinity }, { qmin: -Infinity, qmax: Infinity }];
    return { ...unit, qmin, qmax, pmax: unit.pmax - draw(60, 90), ...odd[Math.floor(draw(0, 16))] };
  });
  return { ...c, generators, branches: c.branches.map((line) => ({ ...line, angmax: draw(-1, 5) })) };
}
