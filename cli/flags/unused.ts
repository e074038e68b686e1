// A flag that would change nothing is a mistake, and the user would take the result to allow for it.
import { InputError } from '../../src/errors.js';
import { type ObjectiveFacts, objectiveOf } from '../../src/study/objectives.js';
import type { Search } from '../../src/study/search.js';
import type { Study } from '../../src/study/study.js';
import type { StudyFlags } from './study.js';

/** `facts` say what the command reads of the inputs. `study` has the flags applied. */
export function refuseUnusedFlags(flags: StudyFlags, study: Study, facts: ObjectiveFacts, underOutages: boolean): void {
  const { called, weights, caps } = facts;
  const { thermal, violatedAtBase } = study.limits;
  const settings = [flags, ...(flags.input ?? []), ...(flags.transfer ?? [])] as Partial<Study['inputs'][number]>[];
  const isSet = (key: 'sigma' | 'min' | 'max' | 'lowerWeight' | 'upperWeight'): boolean =>
    settings.some((each) => Number.isFinite(each[key]));
  const hasRatings = thermal === 'case' || (thermal !== 'off' && !('timesBase' in thermal));
  const cause = [
    isSet('sigma') && !facts.usesSigma && `${called} would ignore sigma, which is for "chance" and "risk"`,
    (isSet('min') || isSet('max')) && caps === 'unused' && `${called} would ignore min and max`,
    settings.some(({ weight = 1 }) => weight !== 1) && weights === 'unused' && `${called} would ignore a weight`,
    (isSet('lowerWeight') || isSet('upperWeight')) &&
      weights !== 'importance' &&
      `${called} would ignore a side's weight`,
    flags.twoSided && weights !== 'importance' && 'to use --two-sided you need the objective "volume"',
    flags.correlation !== undefined && !facts.usesCorrelation && `${called} would ignore --correlation`,
    flags.set === 'box' && facts.shape !== 'box' && `${called} would ignore --set`,
    flags.allowance &&
      violatedAtBase !== 'hold' &&
      !study.limits.violatedAfterOutage &&
      'to use --allowance you need --hold-violated or --as-operated',
    flags.outageVoltage && !underOutages && 'to use --outage-voltage you need outages',
    flags.holdOutages && !underOutages && 'to use --hold-outages you need outages',
    flags.allowLostLoad !== undefined && !underOutages && 'to use --allow-lost-load you need outages',
    flags.outageRating &&
      !(underOutages && hasRatings) &&
      "to use --outage-rating you need outages, and the case's ratings",
  ].find(Boolean);
  if (cause) throw new InputError(cause);
}

/** For a search that proves no polygon. */
export function refuseUnusedBudget({ maxCells, maxSeconds, refine, method }: Search, study: Study): void {
  if (maxCells !== undefined && !refine) throw new InputError('to use --max-cells you need --refine');
  // Any other search proves one cell, and has no point at which to stop early.
  if (maxSeconds === undefined || refine || method === 'lp' || objectiveOf(study).choosesSides) return;
  throw new InputError('to use --max-seconds you need --refine, --method lp, or the objective "chance" or "volume"');
}
