import { describe, expect, it } from 'vitest';
import { busesAt10kV, LINE, toJson } from '../case/pandapower/support.js';
import { flowcert, inScratchFolder, json, read, write } from '../cli/support.js';

inScratchFolder();

const town = ([a, b, c] = [0.5, 0.2, 0.3], sun = 0.1, millImpedance = 0) =>
  toJson({
    bus: busesAt10kV(3),
    ext_grid: [{ bus: 0, vm_pu: 1 }],
    line: [LINE, { ...LINE, from_bus: 1, to_bus: 2 }],
    load: [
      { index: 0, name: 'Mill (old)', bus: 1, p_mw: a, q_mvar: 0.1, scaling: 0.5, const_z_p_percent: millImpedance },
      { index: 1, name: 'Mill (new)', bus: 1, p_mw: b, q_mvar: 0, scaling: 1 },
      { index: 7, name: 'Farm', bus: 2, p_mw: c, q_mvar: 0.1, scaling: 1, const_z_p_percent: 40 },
    ],
    sgen: [{ bus: 2, p_mw: sun, q_mvar: 0, max_p_mw: 2 }],
  });
const INPUTS = '--input loads:load-scale:together:name=town --threads 1';

describe('series --values', () => {
  it.each([
    ['index', ';0;1;7\n0;0;0;1\n1;2.5;0.4;0\n'],
    ['an index with a point', ',0.0,1.0,7.0\n0,0.0,0.0,1.0\n1,2.5,0.4,0.0\n'],
    ['name', 'time,Farm,mill (new),Mill (old)\n0,1,0,0\n1,0,0.4,2.5\n'],
  ])('by %s gives each step its own separate run, in absolute MW', async (_, loads) => {
    write('town.json', town());
    write('loads.csv', loads);
    write('sun.csv', ',0\n0,1\n1,0\n');
    const { code, document } = await json(
      `series town.json --values load.p_mw=loads.csv --values sgen.p_mw=sun.csv ${INPUTS} --out day`,
    );
    expect(code).toBe(0);
    for (const [i, [edited, total]] of (
      [
        [town([0, 0, 1], 1), 1],
        [town([2.5, 0.4, 0], 0), 1.65],
      ] as const
    ).entries()) {
      write('step.json', edited);
      const { scale } = (await json(`certify step.json ${INPUTS}`)).document;
      const { absolute, megawatts } = document.steps[i];
      expect(document.steps[i].scale / scale).toBeCloseTo(1, 6);
      expect(absolute).toMatchObject([
        { base: expect.closeTo(total, 9), upper: expect.closeTo(total * (1 + scale / 100), 4) },
      ]);
      expect(megawatts).toBeCloseTo((2 * total * scale) / 100, 4);
    }
    expect(read('day/series.csv')).toMatch(/^label,status,input,.*absolute lower,absolute upper.*\n0,certified,town,/);
  });

  it('ranks steps in MW, and holds a plant to its own limit', async () => {
    write('town.json', town());
    write('loads.csv', ',0,1,7\nsmall,0,0,0.01\nlarge,0,0,1\nsunny,0,0,1\n');
    write('sun.csv', ',0\nsmall,0\nlarge,0\nsunny,3\n');
    const flags = '--input 2:load-scale:max=50,min=-50 --out day';
    const { stdout } = await flowcert(
      `series town.json --values load.p_mw=loads.csv --values sgen.p_mw=sun.csv ${flags}`,
    );
    expect(stdout).toMatch(/1 insecure[^]*sunny.*generator 2[^]*small.*0\.0(1|09)\d* MW[^]*large/);
  });

  it('refuses one of two loads at a bus that depend on the voltage in different ways', async () => {
    write('town.json', town(undefined, 0, 50));
    write('loads.csv', ',1\n0,1\n');
    expect((await flowcert('series town.json --values load.p_mw=loads.csv')).stderr).toMatch(/load 1 does not depend/);
  });

  it('takes buses and generator rows in other formats', async () => {
    write('pd.csv', 'hour,2\n1,80\n');
    const { document } = await json('series two-bus --values bus.pd=pd.csv --input 2:load-p --out day');
    expect(document.steps[0].absolute[0].base).toBe(80);
  });

  it.each([
    [',0,9\n0,1,1\n', /loads.csv, line 1: town has no load with the index or the name "9"/],
    [',shop\n0,1\n1,0\n', /line 1: .*"shop"/],
    ['0,1,7\n1,1,1\n', /first column is a label/],
    [',7,Farm\n0,1,1\n', /load 7 has two columns/],
    [',7 (kW)\n0,1\n', /the unit is "kW"/],
    [',7\n5,1\n', /sun.csv, line 2: step 1 is "0", but loads.csv has "5"/],
    [',7\n0,1\n1,1\n', /sun.csv: it has 1 steps, but loads.csv has 2/],
  ])('refuses %j', async (loads, cause) => {
    write('town.json', town());
    write('loads.csv', loads);
    write('sun.csv', ',0\n0,1\n');
    const { code, stderr } = await flowcert('series town.json --values load.p_mw=loads.csv --values sgen.p_mw=sun.csv');
    expect([code, stderr]).toEqual([2, expect.stringMatching(cause)]);
  });
});
