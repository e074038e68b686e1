import { expect, it } from 'vitest';
import { valuesOf } from '../../jobs/golden.js';
import { JOBS } from '../../jobs/jobs.js';
import { subjectOfCertificate } from '../../jobs/subject.js';
import { compare } from '../../jobs/suite/compare.js';
import { filesOf } from '../../report/render/files.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { studyOf } from '../support/studies.js';

/** Two lines feed one load. Their reactance and rating are what the tests change. */
async function subjects(x: number, rateA: number) {
  const line = branch(1, 2, { x, rateA });
  const c = smallCase([bus(1, 3), bus(2, 1, { pd: 20 })], [generator(1, { pmin: -999 })], [line, line]);
  const study = studyOf(c, [
    { bus: 2, quantity: 'load-p' },
    { bus: 2, quantity: 'load-q' },
  ]);
  const posed = { case: c, study };
  const claim = subjectOfCertificate(c, (await JOBS.certify.run(posed, {})).certificate);
  const profile = { columns: [{ bus: 2, quantity: 'load-p' }], steps: [{ label: 'noon', values: [5] }] };
  const own = {
    validate: claim,
    trace: claim,
    hosting: { case: c, study: { ...study, inputs: [] } },
    series: { ...posed, profile },
    compare: [{ ...posed, name: 'small' }],
    pf: c,
  };
  return (name: string) => own[name as keyof typeof own] ?? posed;
}

const NAMED = { hosting: 'capacity[bus 2]', series: 'size[step 1, noon]', pf: 'vm[bus 2]', cpf: 'lambda' };

it.each(Object.entries(JOBS))('%s pins what a weaker grid changes, and names all its files', async (name, job) => {
  const options = { threads: 1, samples: 5, maxCells: 4, methods: ['nonlinear'] };
  const values = [];
  for (const subjectFor of [await subjects(0.1, 60), await subjects(0.2, 40)]) {
    const subject = subjectFor(name) as never;
    const result = (await job.run(subject, options as never)) as never;
    expect(job.ok(result)).toBe(true);
    values.push(valuesOf(job.golden as never, result));
    if (values.length > 1) continue;
    const written = Object.entries(await filesOf(job.report(result, subject))).filter(([, text]) => text);
    expect(job.files).toEqual(expect.arrayContaining(written.map(([file]) => file)));
  }
  const golden = { expected: values[0], tolerances: {} };
  expect(compare(job.golden, golden, values[0])).toEqual([]);
  const changed = compare(job.golden, golden, values[1]).map(({ field }) => field);
  expect(changed).toContainEqual(NAMED[name as keyof typeof NAMED] ?? expect.any(String));
});
