import { expect, it } from 'vitest';
import type { Step } from '../../report/findings/series.js';
import { Envelopes } from '../../report/envelopes.js';
import { certify, check, loadCase, readProfile, series, type Case, type Certificate } from '../../index.js';
import { builtIn, flowcert, inScratchFolder, json, loadAtVoltage, read, write } from '../cli/support.js';

inScratchFolder();

it('equals a case edited to match for each kind of move, and the checker applies the moves itself', async () => {
  const grid = loadCase('demo');
  const inputs = [{ bus: 14, quantity: 'injection-p' }] as const;
  const moves = [
    { bus: 'loads', quantity: 'load-scale', by: -3 },
    { bus: 7, quantity: 'load-p', by: 2 },
    { bus: 7, quantity: 'load-q', by: 1 },
    { bus: 14, quantity: 'injection-p', by: 5 },
    { bus: 14, quantity: 'injection-q', by: 3 },
    { bus: 2, quantity: 'gen-p', by: -4 },
    { bus: 2, quantity: 'voltage', by: 0.002 },
  ] as const;
  const extra: Record<number, number[]> = { 7: [2, 1], 14: [-5, -3] };
  const first = grid.generators.find(({ bus }) => bus === 2);
  const edited: Case = {
    ...grid,
    buses: grid.buses.map((bus) => {
      const [factor, [p, q]] = [bus.pd > 0 ? 0.97 : 1, extra[bus.number] ?? [0, 0]];
      return { ...bus, pd: factor * bus.pd + p, qd: factor * bus.qd + q };
    }),
    generators: grid.generators.map((unit) =>
      unit.bus === 2 ? { ...unit, pg: unit.pg - (unit === first ? 4 : 0), vg: unit.vg + 0.002 } : unit,
    ),
  };
  const kept: Certificate[] = [];
  const columns = moves.map(({ bus, quantity }) => ({ bus, quantity }));
  const profile = { columns, steps: [{ label: 'a', values: moves.map(({ by }) => by) }] };
  const { steps } = await series(grid, { inputs }, profile, { onCertificate: (_, own) => kept.push(own) });
  expect(steps[0].scale! / (await certify(edited, { inputs })).scale!).toBeCloseTo(1, 6);
  expect(kept).toEqual([await certify(grid, { inputs, moves })]);
  for (const i of moves.keys()) {
    const forged = { ...kept[0], study: { ...kept[0].study, moves: moves.toSpliced(i, 1) } };
    expect((await check(grid, forged)).valid, moves[i].quantity).toBe(false);
  }
});

it('reads a profile as a spreadsheet saves it, and goes on past steps that fail', async () => {
  write(
    'day.csv',
    '\uFEFFForecast, 6:am\r\n;\r\nZeit;2:Load-P (MW);note\r\n007;10,5;\r\n\r\n1,50;150;\r\n<b>;9000;x\r\n007;-20;\r\n',
  );
  const line = 'series two-bus --profile day.csv --input 2:load-p:min=0 --refine --certificates --out day';
  const { code, document } = await json(line);
  expect(code).toBe(1);
  expect(document.steps).toMatchObject([
    { label: '007', status: 'certified' },
    { label: '1,50', status: 'insecure', scale: null, violations: [{ limit: 'voltage' }] },
    { label: '<b>', status: 'unknown' },
    { label: '007', status: 'certified' },
  ]);
  for (const [step, load] of [
    [0, 10.5],
    [3, -20],
  ]) {
    const share = document.steps[step].scale / (loadAtVoltage(0.9) - load);
    expect(share > 0.99 && share < 1).toBe(true);
  }
  const table = read('day/series.csv');
  expect(table).toContain(`\n007,certified,2,load-p,0,${document.steps[0].scale},MW,`);
  expect(table).toContain('\n"1,50",insecure,,,,,,,voltage,lower,2,');
  expect(read('day/series.html')).toContain('&lt;b&gt;');
  expect((await flowcert('check day/certificates/step-4.json')).stdout).toContain('active load at bus 2, by −20 MW');
  const again = await flowcert(line);
  expect([again.stderr, read('day/series.csv')]).toEqual(['Reusing 4 of 4 results from day/results.\n', table]);
});

it('holds no limit that only a step breaks', async () => {
  write('day.csv', 'time,2:load-p\nlow,0\nhigh,150\n');
  const { code, stdout } = await flowcert(
    'series two-bus --profile day.csv --input 2:load-p --hold-violated --out day',
  );
  expect([code, stdout]).toEqual([1, expect.stringContaining('high: voltage at bus 2: 0.8629 p.u., below')]);
});

it('holds what the case itself breaks, and says so even if no step is certified', async () => {
  // Bus 2 starts at 0.974 p.u., and is held at 0.964. With 150 MW more it is below 0.9.
  write('low.m', `${builtIn('two-bus')}mpc.bus(2, 13) = 0.98;`);
  write('day.csv', 'time,2:load-p\nlow,0\nhigh,150\n');
  const line = 'series low.m --profile day.csv --input 2:load-p --hold-violated --out day';
  const { code, stdout } = await flowcert(line);
  expect([code, stdout]).toEqual([1, expect.stringContaining('1 of 2 steps, 1 insecure, with 1 limit relaxed.')]);
  expect(read('day/held.csv')).toMatch(/^label,limit,.*\nlow,voltage,lower,2,/);
  write('day.csv', 'time,2:load-p\nhigh,150\n');
  expect((await flowcert(line)).stdout).toMatch(/^low: Certified at 0 of 1 step.* insecure already: 0\.9742 p\.u\./);
});

it('does not let a scale pass for the whole box of that size', async () => {
  write('day.csv', 'time,2:load-p\nnoon,0\n');
  const line = 'series two-bus --profile day.csv --input 2:load-p:min=-3 --input 2:load-q --out day';
  expect((await flowcert(line)).stdout).toContain('active load at bus 2: nothing is claimed below −3 MW');
  expect((await flowcert(`${line} --set ellipsoid`)).stdout).toContain('the box of that scale is not proved');
  for (const file of ['series.html', 'series.svg', 'series.csv', 'claim.csv'])
    expect(read(`day/${file}`)).toContain('ellipsoid');
});

it('says that the scale of a segment is along one direction', async () => {
  write('day.csv', 'time,2:load-p\nnoon,0\n');
  const { stdout } = await flowcert('series two-bus --profile day.csv --objective loadability --out day');
  for (const text of [stdout, read('day/series.html'), read('day/claim.csv')])
    expect(text).toContain('The scale is along one direction');
});

it('warns of a step that lacks a load, and claims no common range for that load', async () => {
  const [first, second] = loadCase('feeder').buses.filter(({ pd }) => pd > 0);
  write('day.csv', `time,${first.number}:load-p\nnight,0\nnoon,${-first.pd}\n`);
  const { stdout } = await flowcert('series feeder --profile day.csv --out day');
  expect(stdout).toContain('series.csv has further warnings for 1 step.');
  expect(read('day/series.csv')).toMatch(
    new RegExp(`\nnoon,.*leave out bus ${first.number}, where the moves leave no`),
  );
  const common = stdout.slice(stdout.indexOf('Within the range of every certified step'));
  expect([first, second].map(({ number }) => common.includes(`Load at bus ${number}:`))).toEqual([false, true]);
});

it('draws no common band for a group of steps of which one lacks the input', () => {
  const envelopes = new Envelopes(1600);
  const step = (...uppers: number[]): Step => ({
    label: '',
    status: 'certified',
    scale: 1,
    box: uppers.map((upper, bus) => ({ bus, quantity: 'load-scale', unit: '%', lower: -1, upper })),
  });
  const groups = [
    [step(5), step(4, 3), step(6, 2), step(6, 2)],
    [step(2, 7), step(3, 8), step(3, 8), step(3, 8)],
    [step(9, 1), step(8), step(8, 4), step(8, 4)],
  ];
  for (const each of groups.flat()) envelopes.add(each);
  const [always, sometimes] = envelopes.inputs.map(({ bands }) => [...bands.values()].map((b) => [b.upper, b.highest]));
  expect(always.flat()).toEqual([4, 6, 2, 3, 8, 9]);
  expect(sometimes.flat()).toEqual([NaN, 3, 7, 8, NaN, 4]);
  expect(envelopes.common()).toMatchObject([{ bus: 0, lower: -1, upper: 2 }]);
});

it('takes a percent sign only where the unit is percent, and shows what each column spans', async () => {
  write('day.csv', 'time;loads:load-scale\na;-52,5%\nb;3 %\n');
  expect(readProfile('day.csv').steps.map(({ values }) => values[0])).toEqual([-52.5, 3]);
  expect((await flowcert('series two-bus --profile day.csv --out day')).stdout).toContain('by −52.5 to +3%');
  write('day.csv', 'time,2:load-p\na,5%\n');
  expect(() => readProfile('day.csv')).toThrow('line 2: 2:load-p is "5%", which is not a number');
});

it('resumes only the steps whose row and study are unchanged', async () => {
  const line = 'series two-bus --profile day.csv --input 2:load-p:min=0';
  write('day.csv', 'time,2:load-p\na,0\nb,10\n');
  await flowcert(`${line} --out again`);
  write('day.csv', 'time,2:load-p\nnew,0\nb,20\n');
  expect((await flowcert(`${line} --out again`)).stderr).toContain('Reusing 1 of 2');
  await flowcert(`${line} --out fresh`);
  expect(read('again/series.csv')).toBe(read('fresh/series.csv'));
  expect((await flowcert(`${line} --voltage min=0.95 --out again`)).stderr).toBe('');
});

it('gives the same table in the same order on two threads', async () => {
  write('long.csv', `hour,2:load-p\n${Array.from({ length: 200 }, (_, i) => `${i},${i / 10}`).join('\n')}`);
  for (const threads of [1, 2])
    await flowcert(`series two-bus --profile long.csv --input 2:load-p --out t${threads} --threads ${threads}`);
  expect(read('t1/series.csv').match(/^\d+/gm)).toEqual(Array.from({ length: 200 }, (_, i) => String(i)));
  expect(read('t2/series.csv')).toBe(read('t1/series.csv'));
});

it.each([
  ['time,load\na,1', 'found no header row'],
  ['2:load-p,2:load-q\n1,1', 'line 1: the first column is a label'],
  ['time,2:load-p,wind\na,1,2', 'line 1: the column "wind" is not headed BUS:QUANTITY'],
  ['time,2:load-p,02:load_p\na,1,2', 'appears twice'],
  ['time,2:load-p\na,1\nTotal,1', 'line 3: the last row, "Total", looks like a sum'],
  ['time,2:load-p (kW)\na,1', 'load-p is given in MW'],
  ['time,2:load-p\na,1\nb,', 'line 3: the cell for 2:load-p is empty'],
])('refuses the profile %j', (text, cause) => {
  write('bad.csv', text);
  expect(() => readProfile('bad.csv')).toThrow(cause);
});

it('refuses a column that does not fit the case before any work', async () => {
  write('bad.csv', 'time,2:gen-p\na,1');
  const { code, stderr } = await flowcert('series two-bus --profile bad.csv');
  expect([code, stderr]).toEqual([2, expect.stringContaining('bad.csv: the move of 2:gen-p: this is a PQ bus')]);
});
