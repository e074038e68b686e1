import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { certify, check, compare, judge, loadCase, parseCase, powerFlow, region, validate } from '../../index.js';
import { polygonCsv } from '../../report/exports/polygon.js';
import { polytopeCsv } from '../../report/exports/polytope.js';
import { json } from '../cli/support.js';
import { scratchFolders } from '../support/scratch.js';

const folder = scratchFolders();
const demo = loadCase('demo');
const quick = { threads: 1, samples: 100 };
const at = (...buses: number[]) => ({ inputs: buses.map((bus) => ({ bus, quantity: 'injection-p' as const })) });
const pair = at(14, 21);
const three = at(9, 14, 21);
const loads = { inputs: [{ bus: 'loads' as const, quantity: 'load-scale' as const }] };
const diagonal = (entries: number[]) => entries.map((entry, i) => entries.map((_, j) => (i === j ? entry : 0)));
const ball = (centre: number[], radius: number) => ({
  ellipsoid: { centre, matrix: diagonal(centre.map(() => radius ** 2)) },
});

/** |u - centre|, summed over the inputs, is at most `radius`. */
function diamond(centre: number[], radius: number) {
  const A = Array.from({ length: 2 ** centre.length }, (_, k) => centre.map((_, i) => ((k >> i) & 1 ? 1 : -1)));
  return { inequalities: { A, b: A.map((row) => row.reduce((sum, a, i) => sum + a * centre[i], radius)) } };
}

/** Each gives what flowcert itself certifies, times a factor. */
const OURS = {
  async box(study: typeof pair | typeof loads) {
    const { box } = await certify(demo, study, { threads: 1, refine: study === pair });
    return (k: number) => ({ box: box!.map(({ lower, upper }) => ({ lower: k * lower, upper: k * upper })) });
  },
  async ellipsoid(study: typeof pair | typeof loads) {
    const { scale, ellipsoid } = await certify(demo, { ...study, set: 'ellipsoid' }, { threads: 1 });
    return (k: number) =>
      ball(
        ellipsoid!.map(() => 0),
        k * scale!,
      );
  },
  async inequalities(study: typeof pair | typeof loads) {
    const { polytope, polygon, axes } = await region(demo, study, { threads: 1 });
    const text = polytope ? polytopeCsv(polytope)! : polygonCsv({ polygon: polygon!, axes: axes! });
    const rows = text
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(',').map(Number));
    return (k: number) => ({
      inequalities: { A: rows.map((row) => row.slice(0, -1)), b: rows.map((row) => k * row.at(-1)!) },
    });
  },
};

describe('judge', () => {
  it.each(
    Object.keys(OURS).flatMap(
      (kind) =>
        [
          [kind, 'two inputs', pair],
          [kind, 'every load', loads],
        ] as const,
    ),
  )('proves the %s over %s just inside ours, and refutes it just past the witness', async (kind, _, study) => {
    const scaled = await OURS[kind as keyof typeof OURS](study);
    const { verdict, certificate, witness } = await judge(demo, study, scaled(0.99), quick);
    expect(verdict).toBe('proved');
    expect(certificate!.external!.set).toEqual(scaled(0.99));
    const stored = JSON.parse(JSON.stringify(certificate));
    expect((await check(demo, stored, { threads: 1 })).valid).toBe(true);
    expect((await validate(demo, stored, quick)).passed).toBe(true);

    const beyond = scaled(0.99 * 1.005 * witness!.scale);
    expect((await judge(demo, study, beyond, quick)).verdict).toBe('refuted');
    // The same proof does not pass for that set, even with ranges that hold it.
    const ranges = stored.external.ranges.map(({ lower, upper }: never) => ({ lower: 2 * lower, upper: 2 * upper }));
    const forged = { ...stored, external: { ...stored.external, set: beyond, ranges } };
    expect((await check(demo, forged, { threads: 1 })).valid).toBe(false);
  });

  it.each([
    ['box', pair, { box: { lower: [5, -20], upper: [20, -5] } }],
    ['diamond', pair, diamond([15, -15], 10)],
    [
      'ellipse',
      pair,
      {
        ellipsoid: {
          centre: [15, -15],
          matrix: [
            [100, -80],
            [-80, 100],
          ],
        },
      },
    ],
    ['octahedron', three, diamond([5, 10, -10], 8)],
    ['ball', three, ball([5, 10, -10], 8)],
    ['interval', at(14), ball([10], 5)],
    [
      'one-sided triangle',
      pair,
      {
        inequalities: {
          A: [
            [-1, 0],
            [0, -1],
            [1, 1],
          ],
          b: [0, 0, 20],
        },
      },
    ],
    [
      'line with a fixed input',
      pair,
      {
        inequalities: {
          A: [
            [-1, 0],
            [1, 0],
            [0, 1],
            [0, -1],
          ],
          b: [-3, 3, 9, 9],
        },
      },
    ],
  ])('proves a %s that is not about zero', async (_, study, set) => {
    expect(await judge(demo, study, set, quick)).toMatchObject({ verdict: 'proved' });
  });

  it('proves a set under controllers, and writes them into a witness where they rest', async () => {
    const controls = [
      { type: 'tap', branch: 39, regulates: 24, low: 0.98, high: 1.02, min: 0.9, max: 1.1, step: 0.0125 },
      { type: 'shunt', bus: 25, regulates: 25, low: 0.98, high: 1.02, min: 0, max: 12, step: 3 },
    ] as const;
    const study = { ...three, controls, loadModel: { z: 0.4, i: 0.3 } };
    expect((await judge(demo, study, ball([1, 1, 1], 3), quick)).verdict).toBe('proved');
    const { reason, witnessCase } = await judge(demo, study, ball([0, 0, 0], 150), quick);
    const saved = parseCase(Buffer.from(witnessCase!), 'witness.m');
    expect(reason).toMatch(/limit/);
    // The file holds the harness's solution, which a power flow without any controller must leave where it is.
    powerFlow(saved).buses.forEach(({ vm }, row) => expect(vm).toBeCloseTo(saved.buses[row].vm, 7));
  });

  it('refutes an ellipsoid that only its centre carries past the boundary', async () => {
    const { verdict, witness } = await judge(demo, three, ball([0, -60, -60], 10), quick);
    expect(verdict).toBe('refuted');
    expect(Math.hypot(...witness!.deviation.map((u, i) => u - [0, -60, -60][i]))).toBeLessThanOrEqual(10 + 1e-6);
  });

  it('refuses a proof whose ranges cut the set short, or whose ellipsoid is a hyperboloid', async () => {
    const small = (await judge(demo, three, diamond([0, 0, 0], 10), quick)).certificate!;
    const withSet = (set: object) => check(demo, { ...small, external: { ...small.external, set } }, { threads: 1 });
    expect((await withSet(diamond([0, 0, 0], 500))).reason).toMatch(/beyond its ranges/);
    expect((await withSet(diamond([400, 0, 0], 10))).reason).toMatch(/anchor/);
    const matrix = [
      [1, 1 + 1e-10, 0],
      [1 + 1e-10, 1, 0],
      [0, 0, 1],
    ];
    expect((await withSet({ ellipsoid: { centre: [0, 0, 0], matrix } })).valid).toBe(false);
  });

  it('still checks the stored certificate of an ellipsoid', async () => {
    const stored = JSON.parse(readFileSync('test/fixtures/external-certificate.json', 'utf8'));
    expect(await check(demo, stored, { threads: 1 })).toMatchObject({ valid: true, reached: true });
  });

  it('does not prove unbounded inequalities by their part within the caps', async () => {
    const capped = { inputs: pair.inputs.map((input) => ({ ...input, min: -5, max: 5 })) };
    expect((await judge(demo, capped, { inequalities: { A: [[1, 1]], b: [3] } }, quick)).verdict).toBe('open');
  });

  it('writes a witness that a plain power flow solves to the same broken limit', async () => {
    const study = {
      ...loads,
      limits: { reactive: 'switch', voltage: { band: 0.02 }, thermal: 'off', active: 'off' },
      balance: { participation: 'pmax' },
    } as const;
    const { length } = (await certify(demo, study, { threads: 1 })).box!;
    const box = Array.from({ length }, () => ({ lower: 0, upper: 40 }));
    const { witness, witnessCase } = await judge(demo, study, { box }, quick);
    expect(witness).toMatchObject({ limit: 'voltage', side: 'lower' });
    const saved = parseCase(Buffer.from(witnessCase!), 'witness.m');
    const row = saved.buses.findIndex(({ number }) => number === (witness as { bus: number }).bus);
    const bound = powerFlow(demo, { reactive: 'switch' }).buses[row].vm * 0.98;
    expect(saved.buses[row].vmin).toBeCloseTo(bound, 8);
    const { vm } = powerFlow(saved).buses[row];
    expect(vm).toBeLessThan(bound);
    expect(vm).toBeCloseTo((witness as unknown as { value: number }).value, 7);
  });

  it.each([
    [{ box: [{ lower: 0, upper: 1 }] }, /1 entries, but the study has 2/],
    [
      {
        ellipsoid: {
          centre: [0, 0],
          matrix: [
            [1, 2],
            [2, 1],
          ],
        },
      },
      /not positive definite/,
    ],
    [
      {
        ellipsoid: {
          centre: [0, 0],
          matrix: [
            [1, 0.5],
            [0, 1],
          ],
        },
      },
      /not symmetric/,
    ],
    [{}, /give one of/],
  ])('refuses %j', (set, message) => expect(judge(demo, pair, set as never)).rejects.toThrow(message));
});

describe('compare with claims', () => {
  it('takes a function of the case, and ranks a region beside it', async () => {
    const claims = { mine: () => ball([0, 0], 10) };
    const { ok, rows } = await compare([demo], pair, { ...quick, methods: ['region'], claims });
    expect(ok).toBe(true);
    expect(rows).toMatchObject([
      { shape: 'polygon', status: 'certified' },
      { method: 'mine', verdict: 'proved' },
    ]);
    expect(rows[0].coveringRatio).toBeGreaterThan(0.9);
    expect(rows[1].tightness).toBeCloseTo(rows[1].ratio!, 2);
  });

  it('fails the row of a missing or malformed file, and goes on', async () => {
    const home = folder();
    mkdirSync(join(home, 'results'));
    const files = {
      box: 'lower,upper\n-90,90\n-90,90\n',
      faces: 'u2,u1,upper bound\n1,1,9\n-1,0,5\n0,-1,5\n',
      round: 'centre,u1,u2\n1,25,5\n2,5,16\n',
      torn: 'lower,upper\n-1,1\n-1,x\n',
      absent: undefined,
    };
    for (const [name, text] of Object.entries(files)) {
      writeFileSync(join(home, `${name}.json`), JSON.stringify({ case: 'demo', ...pair }));
      if (text) writeFileSync(join(home, 'results', `${name}.csv`), text);
    }
    const studies = Object.keys(files).map((name) => join(home, `${name}.json`));
    const claims = `mine=${join(home, 'results', '{case}.csv')}`;
    const out = join(home, 'out');
    const flags = ['--methods', 'nonlinear', '--samples', '50', '--threads', '1', '--out', out];
    const { code, document } = await json(['compare', ...studies, '--claims', claims, ...flags].join(' '));
    const mine = document.rows.filter(({ method }: { method: string }) => method === 'mine');
    expect(code).toBe(1);
    expect(mine).toMatchObject([
      { verdict: 'refuted', witnessFile: 'witnesses/box_mine.m' },
      { verdict: 'proved', shape: 'polytope' },
      { verdict: 'proved', shape: 'ellipsoid' },
      { status: 'failed', reason: expect.stringMatching(/torn\.csv.*line 3.*not a number/) },
      { status: 'failed', reason: expect.stringContaining('absent.csv') },
    ]);
    expect(readFileSync(join(out, 'witnesses', 'box_mine.m'), 'utf8')).toMatch(/^function mpc = box_mine\n/);
  });
});

describe('recorded points', () => {
  it('counts those inside the claim and those that are secure, by the headings of their columns', async () => {
    const study = {
      inputs: [
        { ...pair.inputs[0], min: -5, max: 5 },
        { ...pair.inputs[1], min: -20, max: 20 },
      ],
    };
    const certificate = await certify(demo, { ...study, objective: 'given' }, { threads: 1 });
    const points = join(folder(), 'errors.csv');
    writeFileSync(
      points,
      'time;21:injection-p;injection-p at bus 14 (MW)\n00:00;15,5;1\n01:00;1;15\n02:00;-300;-300\n',
    );
    expect(await validate(demo, certificate, { ...quick, points })).toMatchObject({
      passed: true,
      points: { count: 3, inside: 1, secure: 2 },
    });
    const enlarged = { ...certificate, box: certificate.box!.map((range) => ({ ...range, lower: -400 })) };
    const { failures } = await validate(demo, enlarged, { ...quick, samples: 0, points });
    expect(failures).toContainEqual(expect.objectContaining({ source: 'recorded', sample: 3 }));
    writeFileSync(points, 'time,u1,u2\nnoon,1,1\nTotal,1,1\n');
    await expect(validate(demo, certificate, { points })).rejects.toThrow(/line 3.*no recorded point/);
    writeFileSync(points, 'u1\n1\n');
    await expect(validate(demo, certificate, { points })).rejects.toThrow(/bus 21 needs one column/);
  });

  it('says when they leave the polytope more often than normal errors would', async () => {
    const inputs = pair.inputs.map((input) => ({ ...input, sigma: 10 }));
    const certificate = await certify(demo, { inputs, objective: 'risk' }, { threads: 1 });
    const replay = (outliers: number) => {
      const points = Array.from({ length: 500 }, (_, n) => (n < outliers ? [-150, -150] : [Math.sin(n), Math.cos(n)]));
      return validate(demo, certificate, { ...quick, points });
    };
    expect((await replay(0)).points!.risk).toMatchObject({ outside: 0, agrees: true });
    expect(await replay(10)).toMatchObject({
      passed: true,
      points: { risk: { claimed: certificate.risk, outside: 0.02, insecure: 0.02, agrees: false } },
    });
  });
});
