import type { Case } from '../src/case/case.js';

/** A case file with `copies` islands, each a copy of `source` under new bus numbers. */
export function tiledCaseText(source: Case, copies: number): string {
  const stride = source.buses.reduce((highest, { number }) => Math.max(highest, number), 0);
  const table = <Row>(name: string, rows: readonly Row[], cells: (row: Row, offset: number) => number[]): string => {
    const lines = Array.from({ length: copies }, (_, copy) =>
      rows.map((row) => `\t${cells(row, copy * stride).join('\t')};\n`).join(''),
    );
    return `mpc.${name} = [\n${lines.join('').replaceAll('Infinity', 'Inf')}];\n`;
  };
  return [
    `function mpc = tiled\nmpc.version = '2';\nmpc.baseMVA = ${source.baseMVA};\n`,
    table('bus', source.buses, (b, offset) => {
      return [b.number + offset, b.type, b.pd, b.qd, b.gs, b.bs, 1, b.vm, b.va, b.baseKV, 1, b.vmax, b.vmin];
    }),
    table('gen', source.generators, (g, offset) => {
      return [g.bus + offset, g.pg, g.qg, g.qmax, g.qmin, g.vg, source.baseMVA, Number(g.inService), g.pmax, g.pmin];
    }),
    table('branch', source.branches, (l, offset) => {
      const line = [l.from + offset, l.to + offset, l.r, l.x, l.b, l.rateA, 0, 0];
      return [...line, l.tap, l.shift, Number(l.inService), l.angmin, l.angmax];
    }),
  ].join('');
}
