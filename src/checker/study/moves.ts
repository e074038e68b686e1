// The case that a study's moves make. Like the numbers that the reader gives, these rounded sums are then its data.
import type { Case } from '../../case/case.js';
import type { Move } from '../../study/study.js';
import { nodesOf } from '../model/grid.js';
import { demand } from '../kernel/refusal.js';
import { hasQuantity, powerOf } from './inputs.js';

export function afterMoves(c: Case, moves: readonly Move[] | undefined): Case {
  if (!moves) return c;
  const nodes = nodesOf(c);
  const byNumber = new Map(
    nodes.flatMap((node) => [node, ...(node.aliases ?? [])].map(({ number }) => [number, node])),
  );
  const buses = new Map(c.buses.map((bus) => [bus.number, { ...bus }]));
  const generators = c.generators.map((unit) => ({ ...unit }));
  for (const { bus, quantity, by } of moves) {
    for (const node of bus === 'loads' ? nodes.filter(({ pd }) => pd > 0) : [byNumber.get(bus)]) {
      const own = node && buses.get(node.number);
      demand(own && hasQuantity(node, quantity), `the study cannot move ${quantity} at bus ${node?.number ?? bus}`);
      const { p, q } = powerOf(node, bus, quantity);
      const units = (): typeof generators => generators.filter((unit) => unit.inService && unit.bus === node.number);
      if (quantity === 'voltage') for (const unit of units()) unit.vg += by;
      else if (quantity === 'gen-p') units()[0].pg += by;
      else if (quantity.startsWith('load')) Object.assign(own, { pd: own.pd - by * p, qd: own.qd - by * q });
      else own.infeed = { p: (own.infeed?.p ?? 0) + by * p, q: (own.infeed?.q ?? 0) + by * q };
    }
  }
  // Taking all of a load away may leave a rounding error of either sign.
  for (const { number, pd } of c.buses) {
    const own = buses.get(number);
    if (own && Math.abs(own.pd) < 1e-12 * Math.abs(pd)) own.pd = 0;
  }
  return { ...c, buses: [...buses.values()], generators };
}
