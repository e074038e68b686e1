// What a submitter makes of a worker's proofs, which anyone who can write to Redis may have edited.
import { describe, expect, it } from 'vitest';
import { type Task, withKeys } from '../../jobs/campaign/task.js';
import { Prover } from '../../jobs/prover.js';
import { contextOf } from '../../jobs/tasks/assessment.js';
import { capacityTask } from '../../jobs/tasks/capacity.js';
import { outageTask } from '../../jobs/tasks/outage.js';
import { stepTask } from '../../jobs/tasks/step.js';
import { studyTask } from '../../jobs/tasks/study.js';
import { caseToData } from '../../src/case/schema.js';
import { branchOut, INTACT } from '../../src/network/contingency.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Settings, studyOf } from '../support/studies.js';

const grid = smallCase(
  [bus(1, 3), bus(2, 1, { pd: 30 })],
  [generator(1, { pmin: -999 })],
  [branch(1, 2, { rateA: 50 }), branch(1, 2, { rateA: 70 }), branch(1, 2, { rateA: 0, x: 1 })],
);
const load = (settings?: Settings, caps = {}) => studyOf(grid, [{ bus: 2, quantity: 'load-p', ...caps }], settings);
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

type Work = [
  kind: { prepare(context: unknown): (input: never, means: never) => Promise<unknown> },
  context: unknown,
  input: unknown,
];

/** The task's result, less its times, and the proofs that it had to search for. */
async function perform([kind, context, input]: Work, offers: unknown[] = []) {
  const [task] = withKeys('', [{ context, input } as Task]);
  const prover = new Prover(offers);
  const result = await kind.prepare(JSON.parse(task.context.json))(
    task.input as never,
    { prover, threads: 1 } as never,
  );
  return { result: plain({ ...(result as object), seconds: undefined }), searched: plain(prover.found) };
}

const outage = (row: number, study = load()): Work => [
  outageTask,
  contextOf(grid, study, {}),
  { contingency: branchOut(row), certificate: false },
];
const capacity = (quantity: string, others = false): Work => [
  capacityTask,
  contextOf(grid, load({ objective: 'given' }, { min: others ? -5 : 0, max: 0 }), { refine: true }),
  { added: { bus: 2, quantity }, withOthers: others, states: [INTACT], certificate: false },
];
const step = (by: number): Work => [
  stepTask,
  contextOf(grid, load(), {}),
  { columns: [{ bus: 2, quantity: 'load-p' }], rows: [[by]], certificate: false },
];
const run = (study = load()): Work => [studyTask, caseToData(grid), { study, options: { samples: 5 } }];

const unrated = load({ limits: { thermal: 'off' } });

describe.each<[string, Work, Work]>([
  ['an outage', outage(2), outage(1)],
  ['an outage within its ratings', outage(2), outage(2, unrated)],
  ['a capacity', capacity('load-p'), capacity('injection-p')],
  ['a capacity beside other inputs', capacity('injection-p', true), capacity('injection-p')],
  ['a step', step(10), step(0)],
  ['a study of a suite', run(), run(unrated)],
])('the task of %s', (_, work, easier) => {
  it('takes a true proof in place of its search', async () => {
    const own = await perform(work);
    expect(own.searched).toHaveLength(1);
    expect(await perform(work, own.searched)).toEqual({ result: own.result, searched: [] });
  });

  it('takes nothing from an enlarged proof, from the proof of an easier task, or from nonsense', async () => {
    const own = await perform(work);
    const enlarged = plain(own.searched);
    enlarged[0].certificate.scale *= 10;
    enlarged[0].certificate.box.at(-1).upper *= 10;
    for (const offers of [enlarged, (await perform(easier)).searched, [{ certificate: 7 }]]) {
      expect((await perform(work, offers)).result).toEqual(own.result);
    }
  });
});

it('takes no proof that leaves open whether its solution is the one that the grid reaches', async () => {
  const [offer] = (await perform(outage(2))).searched;
  const weaker = [{ ...offer, certificate: { ...offer.certificate, reached: false } }];
  expect((await perform(outage(2), weaker)).searched).toHaveLength(1);
});

it('takes no witness at which the grid is secure', async () => {
  const own = await perform(capacity('load-p'));
  const nearer = [{ ...own.searched[0], witness: [own.result.least.capacity] }];
  expect((await perform(capacity('load-p'), nearer)).result).toEqual(own.result);
});

it('takes no "unknown" for a range that is refuted', async () => {
  const work = outage(2, load({ objective: 'given' }, { min: 0, max: 60 }));
  const [{ certificate, seconds }] = (await perform(work)).searched;
  const softened = [{ certificate: { ...certificate, verdict: 'unknown', witness: undefined }, seconds }];
  expect((await perform(work, softened)).result.status).toBe('insecure');
});
