// The loads and plants one by one, for a profile that has a column for each.
import type { CaseElement, Generator } from '../case.js';
import type { CaseBuilder } from './builder.js';
import { scaledPower, shares } from './loads.js';

const PROFILED_TABLES = ['load', 'sgen', 'gen', 'storage'] as const;

/** `generators` are the rows that the builder's sources have become. */
export function elementsOf(net: CaseBuilder, generators: readonly Generator[]): CaseElement[] {
  const rows = new Map(net.sources.map(({ row }, i) => [row.id, i]));
  return PROFILED_TABLES.flatMap((table) =>
    net.document.rows(table).map((row): CaseElement => {
      const name = { table, index: row.index, ...(row.name !== undefined && { name: row.name }) };
      if (net.isIdle(row)) return name;
      const { number: bus } = net.nodeAt(row);
      const scaling = row.number('scaling', 1);
      const place = rows.get(row.id);
      if (place === undefined) {
        const [p, q] = scaledPower(row);
        const [z, i] = (['z', 'i'] as const).map((kind) => shares(net, row, kind));
        const loadModel = { p: { z: z[0], i: i[0] }, q: { z: z[1], i: i[1] } };
        return { ...name, power: { bus, p, q, scaling, loadModel } };
      }
      const { pg: p, qg: q, inService } = generators[place];
      const generator = inService ? { generator: place + 1 } : {};
      return { ...name, power: { bus, p, q, scaling: table === 'storage' ? -scaling : scaling, ...generator } };
    }),
  );
}
