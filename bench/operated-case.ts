// One row of reports/as-operated.csv. It is stored after each step, so a process that is ended loses only the last.
import { existsSync, readFileSync } from 'node:fs';
import { certify, check, loadCase, validate } from '../index.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { NoAnswerError } from '../src/errors.js';
import { writeAtomic } from '../src/io/atomic.js';
import { describeStop } from '../src/study/describe.js';
import { AS_OPERATED } from './studies.js';

export interface OperatedAnswer {
  readonly inputs?: number;
  readonly scale?: number;
  readonly checked?: boolean;
  readonly held?: number;
  /** What ends the range, or why there is none. */
  readonly end: string;
  readonly witness?: number;
  /** Whether `validate` found no violation within the range. */
  readonly validated?: boolean;
  readonly isComplete?: boolean;
}

const ONE_THREAD = { threads: 1 };
const [name, stem, witnessSeconds] = process.argv.slice(2);
const c = loadCase(name);
const store = (answer: OperatedAnswer): void => writeAtomic(`${stem}.json`, JSON.stringify(answer));

async function certified(): Promise<Certificate> {
  const path = `${stem}.certificate.json`;
  if (existsSync(path)) return JSON.parse(readFileSync(path, 'utf8')) as Certificate;
  const certificate = await certify(
    c,
    {
      inputs: [{ bus: 'loads', quantity: 'load-scale' }],
      ...AS_OPERATED,
    },
    ONE_THREAD,
  );
  writeAtomic(path, JSON.stringify(certificate));
  return certificate;
}

try {
  const certificate = await certified();
  const { box, scale, held, binding } = certificate;
  const answer = {
    inputs: box?.length,
    scale,
    checked: (await check(c, certificate, ONE_THREAD)).valid,
    held: held?.length ?? 0,
    // A proof that finds no solution is no evidence of a collapse.
    end: binding.limit === 'solvability' ? 'solvability: no solution could be proved beyond it' : describeStop(binding),
  };
  store(answer);
  const before = process.cpuUsage();
  setInterval(() => process.cpuUsage(before).user > 1e6 * Number(witnessSeconds) && process.exit(), 200).unref();
  const { witness, passed } = await validate(c, certificate, { ...ONE_THREAD, samples: 1 });
  store({ ...answer, witness: witness?.scale, validated: passed, isComplete: true });
} catch (error) {
  if (!(error instanceof NoAnswerError)) throw error;
  store({ end: error.message.split('\n')[0], isComplete: true });
}
