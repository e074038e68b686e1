// Recorded forecast errors, replayed in the batches that random samples take.
import { InputError } from '../../src/errors.js';
import { requireMemory } from '../../src/runtime/memory.js';
import { readPointsTable } from '../../src/study/tables.js';
import { shapeOf } from '../claim/claim.js';
import { placesOf } from '../claim/inequalities-table.js';
import { type Batch, samplerFor, type Sampling } from './monte-carlo.js';
import type { Replay } from './types.js';

/** Independent normal errors are taken for others less than once in this many records. */
const FALSE_ALARM = 1000;

export function recordedSampling(uniform: Sampling, given: string | readonly (readonly number[])[]): Sampling {
  const { inputs } = uniform.problem;
  const width = inputs.length;
  const table =
    typeof given === 'string'
      ? readPointsTable(
          given,
          inputs.map(({ name }) => name),
        )
      : { file: 'points', columns: [...inputs.keys()], count: given.length, rows: given };
  const places = placesOf(table, inputs);
  requireMemory(`Replaying ${table.file}`, 8 * table.count * width);
  // Every thread reads the one copy.
  const points = new Float64Array(new SharedArrayBuffer(8 * table.count * width));
  let samples = 0;
  for (const row of table.rows) {
    if (row.length !== width) throw new InputError(`point ${samples + 1} has ${row.length} values for ${width} inputs`);
    row.forEach((value, column) => (points[samples * width + places[column]] = value));
    samples++;
  }
  return { ...uniform, samples, points };
}

/** `claimed` bounds the probability that the study's normal errors lie outside the claim. */
export function replayOf(recorded: Sampling, solved: readonly Batch[], claimed: number | undefined): Replay {
  const { problem, claim, samples: count } = recorded;
  const draw = samplerFor(recorded);
  const u = new Float64Array(problem.inputs.length);
  let inside = 0;
  for (let sample = 0; sample < count; sample++) {
    draw(sample, u);
    if (shapeOf(claim).contains(claim, u)) inside++;
  }
  const secure = solved.reduce((sum, batch) => sum + batch.secure, 0);
  if (claimed === undefined) return { count, inside, secure };
  const outside = (count - inside) / count;
  // Chernoff's bound: so large a share has a probability of at most exp(-count·divergence).
  const term = (share: number, bound: number): number => (share > 0 ? share * Math.log(share / bound) : 0);
  const divergence = term(outside, claimed) + term(1 - outside, 1 - claimed);
  const agrees = outside <= claimed || count * divergence <= Math.log(FALSE_ALARM);
  return { count, inside, secure, risk: { claimed, outside, insecure: (count - secure) / count, agrees } };
}
