// The case that a study's moves make. Like the numbers that the reader gives, these rounded sums are then its data.
import type { Bus, Case, Generator } from '../../case/case.js';
import type { Move } from '../../study/study.js';
import { byNumberOf, nodesOf } from '../model/grid.js';
import { demand } from '../kernel/refusal.js';
import { membersOf, powerOf } from './inputs.js';

type Writable<Row> = { -readonly [Key in keyof Row]: Row[Key] };

export function afterMoves(read: Case, moves: readonly Move[] | undefined): Case {
  if (!moves) return read;
  // A caller may have put one object in several rows, and units are told apart by identity below.
  const c = { ...read, generators: read.generators.map((unit) => ({ ...unit })) };
  const nodes = nodesOf(c);
  const byNumber = byNumberOf(nodes);
  const buses = new Map(c.buses.map((bus) => [bus.number, { ...bus }]));
  const copyOf = new Map(c.generators.map((unit) => [unit, { ...unit }]));
  for (const { bus, quantity, generator, by } of moves) {
    for (const member of membersOf({ nodes, byNumber }, bus, quantity)) {
      const { node } = member;
      const own = buses.get(node.number) as Writable<Bus>;
      const units = node.generators.map((unit) => copyOf.get(unit) as Writable<Generator>);
      const { p, q } = powerOf(member, quantity);
      const feed = (mw: number, mvar: number): void => {
        own.infeed = { p: (own.infeed?.p ?? 0) + by * mw, q: (own.infeed?.q ?? 0) + by * mvar };
      };
      if (generator !== undefined) {
        const unit = units[node.generators.indexOf(c.generators[generator - 1])];
        demand(
          unit && quantity.startsWith('injection'),
          `the study cannot move generator ${generator} at bus ${node.number}`,
        );
        Object.assign(unit, { pg: unit.pg + by * p, qg: unit.qg + by * q });
      } else if (quantity === 'voltage') for (const unit of units) unit.vg += by;
      else if (quantity === 'gen-p') units[0].pg += by;
      else if (quantity.startsWith('load')) Object.assign(own, { pd: own.pd - by * p, qd: own.qd - by * q });
      else if (quantity !== 'infeed-scale') feed(p, q);
      else {
        if (node.infeed) feed(node.infeed.p / 100, node.infeed.q / 100);
        for (const [i, { pg, qg }] of node.kind === 'PQ' ? node.generators.entries() : []) {
          Object.assign(units[i], { pg: units[i].pg + (by / 100) * pg, qg: units[i].qg + (by / 100) * qg });
        }
      }
    }
  }
  // Taking all of a load away may leave a rounding error of either sign.
  for (const { number, pd } of c.buses) {
    const own = buses.get(number);
    if (own && Math.abs(own.pd) < 1e-12 * Math.abs(pd)) own.pd = 0;
  }
  return { ...c, buses: [...buses.values()], generators: [...copyOf.values()] };
}
