// The loads and plants one by one, for a profile that has a column for each.
import type { CaseElement, Generator } from '../case.js';
import type { CaseBuilder } from './builder.js';
import { scaledPower } from './loads.js';
import type { Element } from './table.js';

const PROFILED_TABLES = ['load', 'sgen', 'gen', 'storage'] as const;

const dependsOnVoltage = (row: Element): boolean =>
  ['z', 'i'].some((kind) => ['', '_p', '_q'].some((part) => row.optional(`const_${kind}${part}_percent`)));

/** `generators` are the rows that the builder's sources have become. */
export function elementsOf(net: CaseBuilder, generators: readonly Generator[]): CaseElement[] {
  const rows = new Map(net.sources.map(({ row }, i) => [row.id, i]));
  return PROFILED_TABLES.flatMap((table) =>
    net.document.rows(table).map((row): CaseElement => {
      const name = { table, index: row.index, ...(row.name !== undefined && { name: row.name }) };
      if (net.isIdle(row)) return name;
      const { number: bus } = net.nodeAt(row);
      const scaling = row.number('scaling', 1);
      const i = rows.get(row.id);
      if (i === undefined) {
        const [p, q] = scaledPower(row);
        const isVarying = net.options.voltageDependentLoads && dependsOnVoltage(row);
        return { ...name, power: { bus, p, q, scaling, ...(isVarying && { dependsOnVoltage: true }) } };
      }
      const { pg: p, qg: q, inService } = generators[i];
      const generator = inService ? { generator: i + 1 } : {};
      return { ...name, power: { bus, p, q, scaling: table === 'storage' ? -scaling : scaling, ...generator } };
    }),
  );
}
