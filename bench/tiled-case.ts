import type { Branch, Case } from '../src/case/case.js';

type Tiles = <Row>(rows: readonly Row[], text: (row: Row, offset: number) => string) => string;

/** Writes a table `copies` times, each time with a higher offset for the bus numbers. */
function tilesOf(source: Case, copies: number): Tiles {
  const stride = source.buses.reduce((highest, { number }) => Math.max(highest, number), 0);
  return (rows, text) =>
    Array.from({ length: copies }, (_, copy) => rows.map((row) => text(row, copy * stride)).join('')).join('');
}

/** A case file with `copies` islands, each a copy of `source` under new bus numbers. */
export function tiledCaseText(source: Case, copies: number): string {
  const tiles = tilesOf(source, copies);
  const table = <Row>(name: string, rows: readonly Row[], cells: (row: Row, offset: number) => number[]): string => {
    const lines = tiles(rows, (row, offset) => `\t${cells(row, offset).join('\t')};\n`);
    return `mpc.${name} = [\n${lines.replaceAll('Infinity', 'Inf')}];\n`;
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

/** The same as a RAW file of version 33. */
export function tiledRawText(source: Case, copies: number): string {
  const tiles = tilesOf(source, copies);
  const section = <Row>(rows: readonly Row[], record: (row: Row, offset: number) => string): string =>
    `${tiles(rows, (row, offset) => `${record(row, offset).replaceAll('Infinity', '9999')}\n`)}0\n`;
  const isLine = ({ tap, shift }: Branch): boolean => tap === 0 && shift === 0;
  const [lines, transformers] = [source.branches.filter(isLine), source.branches.filter((l) => !isLine(l))];
  return [
    `0, ${source.baseMVA}, 33\n\n\n`,
    section(source.buses, (b, offset) => `${b.number + offset},'',${b.baseKV},${b.type},1,1,1,${b.vm},${b.va}`),
    section(source.buses, (b, offset) => `${b.number + offset},'1',1,1,1,${b.pd},${b.qd}`),
    section(source.buses, (b, offset) => `${b.number + offset},'1',1,${b.gs},${b.bs}`),
    section(source.generators, (g, offset) => `${g.bus + offset},'1',${g.pg},${g.qg},${g.qmax},${g.qmin},${g.vg}`),
    section(lines, (l, offset) => `${l.from + offset},${l.to + offset},'1',${l.r},${l.x},${l.b},${l.rateA}`),
    section(transformers, (l, offset) => {
      return `${l.from + offset},${l.to + offset},0,'1'\n${l.r},${l.x}\n${l.tap || 1},0,${l.shift},${l.rateA}\n1`;
    }),
    'Q\n',
  ].join('');
}
