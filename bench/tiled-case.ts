// Large networks, made of copies of a smaller one.
import type { Branch, Case } from '../src/case/case.js';
import { PV, REFERENCE } from '../src/network/network.js';
import { powerFlow } from '../src/solver/solve.js';

/** A short line with no rating, in p.u. */
const TIE = { r: 0.001, x: 0.01, b: 0, rateA: 0, tap: 0, shift: 0, inService: true, angmin: -360, angmax: 360 };

/** `copies` islands, each a copy of `source` under new bus numbers. */
export function tiledCase(source: Case, copies: number): Case {
  const stride = source.buses.reduce((highest, { number }) => Math.max(highest, number), 0);
  const tiles = <Row>(rows: readonly Row[], move: (row: Row, offset: number) => Row): Row[] =>
    Array.from({ length: copies }, (_, copy) => rows.map((row) => move(row, copy * stride))).flat();
  return {
    ...source,
    buses: tiles(source.buses, (b, offset) => ({ ...b, number: b.number + offset })),
    generators: tiles(source.generators, (g, offset) => ({ ...g, bus: g.bus + offset })),
    branches: tiles(source.branches, (l, offset) => ({ ...l, from: l.from + offset, to: l.to + offset })),
  };
}

/** One network: the copies' references are tied in a chain, and all but the first are PV at their solved output. */
export function chainedCase(source: Case, copies: number): Case {
  const solved = powerFlow(source).generators;
  const generators = source.generators.map((unit, row) => ({ ...unit, pg: solved[row].pg }));
  const islands = tiledCase({ ...source, generators }, copies);
  const [first, ...others] = islands.buses.filter(({ type }) => type === REFERENCE).map(({ number }) => number);
  const ties = others.map((to, i): Branch => ({ ...TIE, from: i === 0 ? first : others[i - 1], to }));
  return {
    ...islands,
    buses: islands.buses.map((bus) => (others.includes(bus.number) ? { ...bus, type: PV } : bus)),
    branches: [...islands.branches, ...ties],
  };
}
