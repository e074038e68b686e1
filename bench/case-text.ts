// The files that the benchmark reads, with no more columns than the power flow needs.
import type { Branch, Case } from '../src/case/case.js';

export function matpowerText(source: Case): string {
  const table = <Row>(name: string, rows: readonly Row[], cells: (row: Row) => number[]): string => {
    const lines = rows.map((row) => `\t${cells(row).join('\t')};\n`).join('');
    return `mpc.${name} = [\n${lines.replaceAll('Infinity', 'Inf')}];\n`;
  };
  return [
    `function mpc = tiled\nmpc.version = '2';\nmpc.baseMVA = ${source.baseMVA};\n`,
    table('bus', source.buses, (b) => {
      return [b.number, b.type, b.pd, b.qd, b.gs, b.bs, 1, b.vm, b.va, b.baseKV, 1, b.vmax, b.vmin];
    }),
    table('gen', source.generators, (g) => {
      return [g.bus, g.pg, g.qg, g.qmax, g.qmin, g.vg, source.baseMVA, Number(g.inService), g.pmax, g.pmin];
    }),
    table('branch', source.branches, (l) => {
      return [l.from, l.to, l.r, l.x, l.b, l.rateA, 0, 0, l.tap, l.shift, Number(l.inService), l.angmin, l.angmax];
    }),
  ].join('');
}

/** A RAW file of version 33. */
export function rawText(source: Case): string {
  const section = <Row>(rows: readonly Row[], record: (row: Row) => string): string =>
    `${rows.map((row) => `${record(row).replaceAll('Infinity', '9999')}\n`).join('')}0\n`;
  const isLine = ({ tap, shift }: Branch): boolean => tap === 0 && shift === 0;
  const lines = source.branches.filter(isLine);
  const transformers = source.branches.filter((l) => !isLine(l));
  return [
    `0, ${source.baseMVA}, 33\n\n\n`,
    section(source.buses, (b) => `${b.number},'',${b.baseKV},${b.type},1,1,1,${b.vm},${b.va}`),
    section(source.buses, (b) => `${b.number},'1',1,1,1,${b.pd},${b.qd}`),
    section(source.buses, (b) => `${b.number},'1',1,${b.gs},${b.bs}`),
    section(source.generators, (g) => `${g.bus},'1',${g.pg},${g.qg},${g.qmax},${g.qmin},${g.vg}`),
    section(lines, (l) => `${l.from},${l.to},'1',${l.r},${l.x},${l.b},${l.rateA}`),
    section(transformers, (l) => `${l.from},${l.to},0,'1'\n${l.r},${l.x}\n${l.tap || 1},0,${l.shift},${l.rateA}\n1`),
    'Q\n',
  ].join('');
}
