// A job refuses a study that asks for something it would not do. Readers and the checker do not, so that every stored
// study and certificate still opens.
import { InputError } from '../src/errors.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Study } from '../src/study/study.js';

export function listsOutages({ contingencies = 'none', generatorContingencies = 'none' }: Study): boolean {
  return contingencies !== 'none' || generatorContingencies !== 'none';
}

/** Other keys may be there for another objective. But a result would be taken to allow for a correlation. */
export function admit(study: Study, file?: string): void {
  if (study.limits.voltage === 'off' && typeof study.limits.outageVoltage === 'object') {
    throw new InputError('the voltage limits are off, so those for after an outage would be ignored', { file });
  }
  const { usesCorrelation, called } = objectiveOf(study);
  if (!study.correlation || usesCorrelation) return;
  throw new InputError(`${called} would ignore the correlation, which is for a risk or an ellipsoid`, { file });
}

/** For a job that proves nothing under outages. */
export function admitIntact(study: Study, file?: string): void {
  admit(study, file);
  if (!listsOutages(study)) return;
  const advice =
    '"contingencies", "hosting" and "dispatch" do. For the intact network, add --branches none, or remove the list';
  throw new InputError(`the study lists outages, which this would not cover; ${advice}`, { file });
}
