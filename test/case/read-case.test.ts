import { describe, expect, it } from 'vitest';
import { parseCase, readCase } from '../../src/case/read-case.js';
import { scratchFiles } from '../support/files.js';
import { dataOf, parse, refusal, SMALL, sourceOf } from './support.js';

const { write } = scratchFiles();
const clean = dataOf(parse(SMALL));
const edited = (code: string) => parse(`${SMALL}define_constants;\n${code}`);
const loads = (code: string) => edited(code).buses.map(({ pd }) => pd);

it('takes NaN for no area or zone', () => {
  const [first] = edited('mpc.bus(:, [7 11]) = NaN;').buses;
  expect(['area' in first, 'zone' in first]).toEqual([false, false]);
});

it('takes each field from its column', () => {
  expect(parse(SMALL)).toMatchObject({ name: 'grid', file: 'grid.m', baseMVA: 100, warnings: [] });
  const c = edited('mpc.bus(3, 3:13) = 3:13; mpc.gen(2, 2:10) = 2:10; mpc.branch(1, 3:13) = [3:10 1 12 13];');
  expect(c.buses[2]).toEqual({
    number: 3,
    type: 1,
    pd: 3,
    qd: 4,
    gs: 5,
    bs: 6,
    vm: 8,
    va: 9,
    baseKV: 10,
    area: 7,
    zone: 11,
    vmax: 12,
    vmin: 13,
  });
  expect(c.generators[1]).toEqual({
    bus: 2,
    pg: 2,
    qg: 3,
    qmax: 4,
    qmin: 5,
    vg: 6,
    inService: true,
    pmax: 9,
    pmin: 10,
  });
  expect(c.branches[0]).toEqual({
    from: 1,
    to: 2,
    r: 3,
    x: 4,
    b: 5,
    rateA: 6,
    rateB: 7,
    rateC: 8,
    tap: 9,
    shift: 10,
    inService: true,
    angmin: 12,
    angmax: 13,
  });
});

describe('a file saved or written another way', () => {
  const named = `% Zürich – 5 €\n${SMALL}mpc.bus_name = {'Zürich'; 'Œuvre – 5 €'; 'O''Neill 50% #1'};\n`;
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const cp1252 = named.replaceAll('–', '\x96').replaceAll('€', '\x80').replace('Œ', '\x8c');

  it.each([
    ['UTF-8', Buffer.from(named)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${named}`)],
    ['UTF-16LE', utf16(`\ufeff${named}`)],
    ['UTF-16BE', utf16(`\ufeff${named}`).swap16()],
    ['UTF-16 without a mark', utf16(named)],
    ['Windows-1252', Buffer.from(cp1252, 'latin1')],
  ])('reads %s', (_, bytes) => {
    const { buses } = parseCase(bytes, 'grid.m');
    expect(buses.map(({ name }) => name)).toEqual(['Zürich', 'Œuvre – 5 €', "O'Neill 50% #1"]);
    expect(buses).toMatchObject(clean.buses);
  });

  const body = SMALL.slice(SMALL.indexOf('\n') + 1);
  it.each([
    ['CRLF', SMALL.replaceAll('\n', '\r\n')],
    ['CR', SMALL.replaceAll('\n', '\r')],
    ['no-break spaces', SMALL.replaceAll(' ', '\u00a0')],
    ['Octave style', `# notes\n${SMALL.replaceAll(';\n', '; # a "note\n')}endfunction`],
    ['a closing end', `${SMALL}end\n`],
    ['another name', SMALL.replaceAll('mpc', 'net')],
    ['a bracketed output', SMALL.replace('mpc = grid', '[mpc] = grid(varargin)')],
    ['a file name as its name', SMALL.replace('grid', 'grid-2030.v2')],
    ['a script', `clear all; close all; clc\n${body}results = runpf(mpc);`],
    ['a script with another name', body.replaceAll('mpc', 'net')],
    ['a script of loose tables', body.replaceAll('mpc.', '')],
    ['commas', SMALL.replace(/(\d) (?=[-\dI])/g, '$1, ')],
    ['no semicolons', SMALL.replaceAll(';', '')],
    ['a bracket on the last row', SMALL.replaceAll(';\n];', ']')],
    ['continued rows', SMALL.replaceAll(' 132 ', ' ...\n 132 ')],
    ['block comments', `${SMALL}%{\nmpc.baseMVA = 1;\n%}\n`.replace('  2 2', '%{\n9 9\n%}\n  2 2')],
    ['no version', SMALL.replace("mpc.version = '2';", '')],
    ['solved columns', `${SMALL}mpc.bus(:, 14:17) = NaN; mpc.gen(:, 25) = 7; mpc.branch(:, 14:21) = 5;`],
    ['NaN in unused columns', `${SMALL}mpc.gen(:, 7) = NaN; mpc.branch(:, 7:8) = NaN;`],
    [
      'fields that power flow never reads',
      `${SMALL}mpc.if.map = [1 -2]; mpc.a.b.c = {1, 'x'; [], {}}; mpc.f = @(x) x + 1;`,
    ],
    ['a ragged cost table', `${SMALL}mpc.gencost = [2 0 0 3 1 2 3; 2 0 0 2 1 2];`],
    [
      'unknown calls that cannot reach the case',
      `${SMALL}r = solve_it(mpc); mpc.note = datestr(now); mpc.s(2).a = r; log_it('x');`,
    ],
    ['output', `${SMALL}disp(mpc), fprintf('%d;\\n', mpc.baseMVA); disp 'a; b', warning off\nmpc.baseMVA`],
    ['an unknown script before the tables', SMALL.replace('\n', '\nset_up_paths;\n')],
    ['an unknown value that is replaced', `${SMALL}b = mpc.bus; mpc.bus = mystery(b); mpc.bus = b;`],
    ['an unknown branch that is not taken', `${SMALL}if false, mpc = mystery(mpc); end`],
    ['an unknown test around other things', `${SMALL}if verbose(), disp(mpc); mpc.note = 1; end`],
    ['a return', `${SMALL}return;\nmpc.baseMVA = 1;`],
    ['an unused local function', `${SMALL}function mpc = other\nmpc.baseMVA = 1;`],
    ['an edited copy', `${SMALL}copy = mpc; copy.bus(3, 3) = 0;`],
  ])('reads %s', (_, source) => {
    expect(dataOf(parse(source))).toEqual(clean);
  });

  it('reads version 1 by position, where the columns after the status hold flows', () => {
    const source = `function [s, b, g, l] = old\n${body}s = mpc.baseMVA; b = mpc.bus; g = mpc.gen; l = mpc.branch;`;
    const branches = clean.branches.map((branch) => ({ ...branch, angmin: -360, angmax: 360 }));
    expect(dataOf(parse(`${source} l(:, 12:15) = 7;`))).toEqual({ ...clean, branches });
    expect(dataOf(parse(`${source} l(:, 12:end) = [];`))).toEqual({ ...clean, branches });
    expect(edited("mpc = rmfield(mpc, 'version'); mpc.branch(:, 12:15) = 7;").branches).toEqual(branches);
  });

  it('keeps a field named __proto__ to itself', () => {
    expect(
      dataOf(edited("mpc.__proto__.polluted = 1; mpc.('__proto__').bus = 2; __proto__ = 3; constructor = 4;")),
    ).toEqual(clean);
    expect({}).not.toHaveProperty('polluted');
  });
});

describe('edits by hand', () => {
  it.each([
    ['mpc.bus(3, PD) = 120', [0, 20, 120]],
    ['mpc.bus(:, PD) = 1.5 * mpc.bus(:, PD);', [0, 30, 75]],
    ['mpc.bus(2:end, [PD QD]) = mpc.bus(2:end, [PD, QD]) / 10;', [0, 2, 5]],
    ['mpc.bus(mpc.bus(:, BUS_AREA) == 2 & mpc.bus(:, PD) > 0, PD) = 7;', [0, 20, 7]],
    ['mpc.bus(ismember(mpc.bus(:, BUS_I), mpc.gen(:, GEN_BUS)), PD) = [1 2];', [1, 2, 50]],
    ['for k = 1:size(mpc.bus, 1)\n  if mpc.bus(k, BUS_TYPE) == PV\n    mpc.bus(k, PD) = k;\n  end\nend', [0, 2, 50]],
    ['mpc.bus(end + 1, :) = [4 1 9 0 0 0 1 1 0 132 1 1.1 0.9];', [0, 20, 50, 9]],
    ['mpc.bus = [mpc.bus; 4, mpc.bus(3, 2:end)];', [0, 20, 50, 50]],
    ['mpc = doubled(mpc);\nfunction m = doubled(m)\nm.bus(:, 3) = 2 * m.bus(:, 3);', [0, 40, 100]],
  ])('applies %s', (code, expected) => {
    expect(loads(code)).toEqual(expected);
  });

  it('deletes and switches off', () => {
    const c = edited('mpc.branch(2, :) = []; mpc.branch(:, BR_STATUS) = [0 1]; mpc.gen(:, GEN_STATUS) = [0.5 -1];');
    expect(c.branches).toMatchObject([
      { to: 2, inService: false },
      { to: 3, inService: true },
    ]);
    expect(c.generators.map(({ inService }) => inService)).toEqual([true, false]);
  });

  it('takes infinite ratings and angle limits for none, and bus numbers beyond 2^32', () => {
    const c = edited(
      'mpc.branch(1, [RATE_A ANGMIN ANGMAX]) = [Inf -Inf Inf]; mpc.bus(3, 1) = 2^40 + 1; mpc.branch(2:3, 2) = 2^40 + 1;',
    );
    expect(c.branches[0]).toMatchObject({ rateA: 0, angmin: -360, angmax: 360 });
    expect(c.buses[2].number).toBe(1099511627777);
  });

  it('converts the feeder from kW, ohms and amperes', () => {
    const { buses, branches } = parse(sourceOf('feeder'));
    expect(buses[1]).toMatchObject({ pd: 0.18, qd: 0.07 });
    expect(branches[0].r).toBeCloseTo(0.2 / 12.1, 15);
    expect(branches[0].rateA).toBeCloseTo(6.478, 3);
  });

  it('warns of names that it leaves out', () => {
    expect(edited("mpc.bus_name = {'a'; 'b'};").warnings).toEqual([expect.stringMatching(/names are left out/)]);
  });
});

describe('a case built on another', () => {
  write('base.m', SMALL);
  const derived = (code: string) => write('derived.m', `function mpc = derived\n${code}\nmpc.bus(2, 3) = 1;`);

  it.each(["mpc = loadcase('base');", "mpc = loadcase('base.m');", 'mpc = base;', 'mpc = loadcase(base());'])(
    'reads %s',
    (code) => {
      expect(readCase(derived(code)).buses.map(({ pd }) => pd)).toEqual([0, 1, 50]);
    },
  );

  it('names the file that is at fault', () => {
    write('broken.m', SMALL.replace('  3 1', '  2 1'));
    expect(refusal(() => readCase(derived('mpc = broken;'))).message).toMatch(
      /derived.m, line 2: .*broken.m, line 7: .*duplicate/,
    );
    expect(refusal(() => readCase(derived('mpc = derived_too;'))).message).toMatch(/"derived_too" is neither/);
    expect(refusal(() => readCase(derived("mpc = loadcase('derived');"))).message).toMatch(/loads itself/);
  });

  it('is refused when only bytes are given', () => {
    expect(refusal(() => parse("function mpc = f\nmpc = loadcase('demo');")).message).toMatch(
      /cannot find the case "demo"/,
    );
  });
});
