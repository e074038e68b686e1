// What the outputs say of switching, held and waived limits, and of who shares by headroom.
import { expect, it } from 'vitest';
import { bareScope, scopeOf } from '../../src/study/scope.js';
import { leftOutWords } from '../../report/caveats.js';
import { describeScope } from '../../report/description.js';
import { builtIn, flowcert, inScratchFolder, json, loadAtVoltage, read, write } from '../cli/support.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { problemOf, studyOf } from '../support/studies.js';

inScratchFolder();

// Bus 2 is at 0.974188 p.u., by the closed form in the file's header. The twin lines halve to the same reactance.
const LOW = `${builtIn('two-bus')}mpc.bus(2, 13) = 0.98;\nmpc.branch(1, 4) = 0.4;\nmpc.branch = [mpc.branch; mpc.branch];\n`;
const FLAGS = '--input 2:load-p --input 2:load-q --hold-violated --waive active:1';
const HELD = 'lower voltage limit at bus 2: moved from 0.98 to 0.9642 p.u.';
const WAIVED = 'both active limits at bus 1';
const CLAUSE = 'with 1 limit relaxed and 1 limit waived';

it('every output of a study lists its held and waived limits, and no headline hides them', async () => {
  write('low.m', LOW);
  const judges = ['check out/certificate.json', 'validate out/certificate.json --samples 10'];
  for (const command of [`run low.m ${FLAGS} --samples 10 --out out`, ...judges]) {
    const { stdout } = await flowcert(command);
    expect(stdout.split('\n')[0]).toContain(CLAUSE);
    for (const text of [HELD, WAIVED, 'active: 1 waived\n']) expect(stdout).toContain(text);
  }
  for (const name of ['claim.csv', 'region.lp']) {
    for (const text of [HELD, WAIVED]) expect(read(`out/${name}`)).toContain(text);
  }
  for (const text of [CLAUSE, WAIVED, 'Held limits', '0.96419 p.u.']) expect(read('out/report.html')).toContain(text);
  for (const name of ['summary.csv', 'plane.svg'])
    expect(read(`out/${name}`)).toContain('1 limit relaxed; 1 limit waived');
  expect(read('out/held.csv')).toMatch(/,held at \(in unit\)\nvoltage,lower,2,.*,0\.98,p\.u\.,0\.964187/);
  for (const command of judges) {
    expect((await json(command)).document).toMatchObject({
      held: [{ bus: 2, bound: 0.98, heldAt: expect.closeTo(0.964188, 6) }],
      scope: { waived: [{ limit: 'active', bus: 1 }] },
    });
  }
});

it('contingencies and suites list them too', async () => {
  write('low.m', LOW);
  const { stdout } = await flowcert(`contingencies low.m ${FLAGS} --out out`);
  for (const text of [CLAUSE, HELD, WAIVED]) expect(stdout).toContain(text);
  for (const text of [CLAUSE, WAIVED, 'Held limits']) expect(read('out/contingencies.html')).toContain(text);
  expect(read('out/held.csv')).toContain('0.964187');

  const study = { case: 'low.m', inputs: [{ bus: 2, quantity: 'load-p' }], limits: { violatedAtBase: 'hold' } };
  write('suite.json', { format: 'flowcert-suite/1', golden: 'golden', studies: [{ name: 'low', study }] });
  expect((await flowcert('suite suite.json --update --out suite')).stdout).toContain('1 limit relaxed');
  expect(read('suite/report.html')).toContain('0.96419 p.u.');
  const { expected } = JSON.parse(read('golden/low/expected.json'));
  expect(expected.held).toBe(1);
  expect(expected).not.toHaveProperty('waived');
});

it('says how far a dropped limit is exceeded', async () => {
  // With the limit of 0.98 dropped, nothing but the cap stops the load. It ends where the voltage is 0.9 p.u.
  write('low.m', LOW);
  const { stdout } = await flowcert(
    `run low.m --input 2:load-p --max ${loadAtVoltage(0.9)} --min 0 --refine --drop-violated --samples 10 --out out`,
  );
  const words = /Exceeded +lower voltage limit at bus 2 “Load”: 0\.9 p\.u\., against a bound of 0\.98 p\.u\./;
  expect(stdout).toMatch(words);
  expect((await flowcert('validate out/certificate.json --samples 10')).stdout).toMatch(words);
  expect(read('out/report.html')).toContain('Dropped limits that the box exceeds');
  const [, worst, base] = /\nbox,voltage,lower,2,.*,Load,(.*),0\.98,p\.u\.,(.*)/
    .exec(read('out/exceeded.csv'))!
    .map(Number);
  expect([worst, base]).toEqual([expect.closeTo(0.9, 5), expect.closeTo(0.974188, 5)]);
});

/** The generator at bus 2 cannot cover the 30 MVAr of load there. */
const pair = (second = {}) =>
  smallCase(
    [bus(1, 3), bus(2, 2, { pd: 80, qd: 30 })],
    [generator(1), generator(2, { pg: 20, qmax: 10, ...second })],
    [branch(1, 2)],
  );
const AT_TWO = [{ bus: 2, quantity: 'load-p' }] as const;
const OPERATED = { limits: { reactive: 'switch' }, balance: { participation: 'headroom' } } as const;
const wordsOf = (...args: Parameters<typeof problemOf>) =>
  Object.fromEntries(describeScope(scopeOf(problemOf(...args))));

it('counts the buses that switch, and does not call their reactive limits absent', () => {
  const scope = scopeOf(problemOf(pair(), [...AT_TWO], OPERATED));
  expect(scope.switching).toEqual({ buses: [1, 2], atLimit: [2] });
  expect(scope.limits.find(({ limit }) => limit === 'reactive')).toMatchObject({ status: 'in force', absent: 0 });
  expect(leftOutWords(scope)).toBe('angle, thermal limits absent; switching at 2 buses');
});

it('says so when the only regulated bus cannot let go', () => {
  const alone = smallCase([bus(1, 3), bus(2, 1, { pd: 50 })], [generator(1)], [branch(1, 2)]);
  expect(wordsOf(alone, [...AT_TWO], OPERATED)['Reactive limits']).toBe('in force at 1 bus that cannot let go');
});

it('names who really shares by headroom', () => {
  expect(wordsOf(pair(), [...AT_TWO], OPERATED).Balance).toMatch(/^shared .* at buses 1, 2$/);
  expect(wordsOf(pair({ pmax: 20 }), [...AT_TWO], OPERATED).Balance).toMatch(/^reference bus 1 covers every change/);
});

it('lists a repeated waiver once, even without a base point', () => {
  const waiver = { limit: 'voltage', bus: 2 } as const;
  const study = studyOf(pair(), [...AT_TWO], { limits: { waive: [waiver, waiver] } });
  expect(bareScope(pair(), study).waived).toEqual([waiver]);
});

it('a page says that generators hold their voltage only where they do', async () => {
  const page = async (flags: string) => {
    await flowcert(`run demo --input 14:injection-p --samples 5 --out out ${flags}`);
    return read('out/report.html');
  };
  expect(await page('')).toContain('hold their voltage set points throughout');
  expect(await page('--reactive switch')).not.toContain('throughout');
});

it('every output of a study states its load model and its controllers', async () => {
  const shunt = { type: 'shunt', bus: 2, regulates: 2, low: 0.96, high: 1.02, min: 0, max: 6, step: 3 };
  const inputs = [{ bus: 2, quantity: 'load-p' }];
  write('study.json', { case: 'two-bus', inputs, loadModel: { z: 0.4, i: 0.3 }, controls: [shunt] });
  const { stdout } = await flowcert('run study.json --samples 5 --out out');
  const checked = await flowcert('check out/certificate.json');
  for (const text of [stdout, checked.stdout, read('out/claim.csv'), read('out/report.html')]) {
    expect(text).toContain('for every load: 40% constant impedance, 30% constant current, 30% constant power');
    expect(text).toContain('in action: 1 switched shunt');
  }
});

it("the file's load model and controllers are stated too, and so is holding those still", () => {
  const plain = pair();
  const loadModel = { p: { z: 1, i: 0 }, q: { z: 0, i: 1 } };
  const c = {
    ...plain,
    buses: plain.buses.map((own) => (own.number === 2 ? { ...own, loadModel } : own)),
    controls: [{ type: 'volt-var' as const, bus: 2, curve: [[1, 0]] as [number, number][] }],
  };
  const problem = problemOf(c, [...AT_TWO], OPERATED);
  expect(Object.fromEntries(describeScope(scopeOf(problem)))).toMatchObject({
    'Load model': expect.stringMatching(/^the file's, at 1 bus: P is 100% constant impedance.*; Q is 0%/),
    Controllers: 'in action: 1 volt-var curve',
  });
  const still = scopeOf(problemOf(c, [...AT_TWO], { ...OPERATED, storedPositions: true }));
  expect(describeScope(still).filter(([label]) => label === 'Controllers')).toEqual([
    ['Controllers', "the file's controllers are held still, at their stored positions"],
  ]);
});
