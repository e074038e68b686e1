import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, json, read, write } from './support.js';

inScratchFolder();

const ZONES = ['north', 'middle', 'south']
  .map((name, i) => `--input area=${i + 1}:load-p:together:name=${name}`)
  .join(' ');

it('--transfer alone asks how far it can go', async () => {
  // Area 2 of the demo has one unit, which is 90 MW above its Pmin.
  const { stdout } = await flowcert('certify demo --transfer area=1:area=2 --refine');
  expect(stdout).toMatch(/transfer from area 1 to area 2 is secure up to 89\.\d+ MW/);
  expect(stdout).toMatch(/Witness +with \+9\d.* MW of transfer from area 1 to area 2/);
  const mixed = await json('certify demo --transfer 1,2:4:name=east,max=5 --input 9:load-p');
  expect(mixed.document.study).toMatchObject({
    objective: 'robustness',
    inputs: [{ bus: 9 }, { name: 'east', from: [1, 2], to: 4, max: 5 }],
  });
});

it('the tables of a zonal claim read back by name', async () => {
  await flowcert(`region demo ${ZONES} --out zones.json`);
  expect(read('zones.lp')).toMatch(/<= north <=[^]*<= middle <=[^]*<= south <=/);
  expect((await flowcert(`validate demo ${ZONES} --inequalities zones-inequalities.csv --samples 20`)).code).toBe(0);
  // The load of the south may rise by less than 100 MW, and that of the north by more.
  for (const [first, code] of [
    ['north', 0],
    ['south', 1],
  ] as const) {
    const rest = ['middle', 'north', 'south'].filter((name) => name !== first).map((name) => `${name},0,0`);
    write('box.csv', ['input,lower,upper', `${first},0,100`, ...rest].join('\n'));
    expect((await flowcert(`validate demo ${ZONES} --bounds box.csv --samples 20`)).code).toBe(code);
  }
});

it('a table of inputs takes groups, and a correlation their names', async () => {
  write(
    'inputs.csv',
    'name,bus,quantity,together,from,to\nwind,[14 21],injection-p,yes,,\nsale,,transfer,,area=1,area 2\ncity,zone=1,load-scale,true,,\n',
  );
  write('errors.csv', ',city,wind,sale\ncity,1,0.5,0\nwind,0.5,1,0.2\nsale,0,0.2,1\n');
  const { document } = await json('certify demo --inputs inputs.csv --correlation errors.csv --set ellipsoid');
  expect(document.ellipsoid).toMatchObject([
    { name: 'wind' },
    { name: 'sale', unit: 'MW' },
    { name: 'city', unit: '%' },
  ]);
  expect(document.study.correlation[0]).toEqual([1, 0.2, 0.5]);
});

it('the summary has a slice through many inputs only if it is asked for', async () => {
  const run = `run feeder --input 5,9,15:load-p --voltage band=0.001 --samples 10 --out out`;
  expect((await flowcert(run)).stdout).not.toContain('slice');
  expect((await flowcert(`${run} --axes 1,2`)).stdout).toContain('one slice');
});
