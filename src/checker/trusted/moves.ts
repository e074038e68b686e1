// The case that a study's moves make. Like the numbers that the reader gives, these rounded sums are then its data.
import type { Case } from '../../case/case.js';
import type { Move } from '../../study/study.js';
import { nodesOf } from './grid.js';
import { demand } from './refusal.js';

export function afterMoves(c: Case, moves: readonly Move[] | undefined): Case {
  if (!moves) return c;
  const nodes = nodesOf(c);
  const buses = new Map(c.buses.map((bus) => [bus.number, { ...bus }]));
  const generators = c.generators.map((unit) => ({ ...unit }));
  for (const { bus, quantity, by } of moves) {
    const moved = nodes.filter(({ number, aliases = [], pd }) =>
      bus === 'loads' ? pd > 0 : number === bus || aliases.some((alias) => alias.number === bus),
    );
    demand(moved.length > 0, `the study moves bus ${bus}, which is not in service`);
    for (const node of moved) {
      const fits = quantity === 'gen-p' ? node.kind === 'PV' : quantity !== 'voltage' || node.kind !== 'PQ';
      const own = buses.get(node.number);
      demand(own && fits && !node.internal, `the study cannot move ${quantity} at bus ${node.number}`);
      if (quantity === 'load-p') own.pd += by;
      if (quantity === 'load-q') own.qd += by;
      if (quantity === 'injection-p') own.pd -= by;
      if (quantity === 'injection-q') own.qd -= by;
      if (quantity === 'load-scale') [own.pd, own.qd] = [own.pd + (node.pd * by) / 100, own.qd + (node.qd * by) / 100];
      const units = generators.filter((unit) => unit.inService && unit.bus === node.number);
      if (quantity === 'gen-p') units[0].pg += by;
      if (quantity === 'voltage') for (const unit of units) unit.vg += by;
    }
  }
  return { ...c, buses: [...buses.values()], generators };
}
