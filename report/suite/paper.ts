import { shapeOf } from '../../harness/claim/claim.js';
import type { Findings } from '../findings/findings.js';

export interface PaperFigures {
  readonly coveringRatio: number;
  readonly tightness: number;
}

export const PAPER =
  'Nguyen, Dvijotham and Turitsyn, “Constructing Convex Inner Approximations of Steady-State Security Regions”';

export const PAPER_CAVEAT =
  "The paper's buses are unknown: it does not say which two loads it varied. The figures are therefore only loosely comparable.";

/** Table I of the paper, by the MATPOWER case of each size. */
const TABLE_I: ReadonlyMap<string, PaperFigures> = new Map([
  ['case9', { coveringRatio: 0.06, tightness: 1 }],
  ['case39', { coveringRatio: 0.4102, tightness: 1 }],
  ['case57', { coveringRatio: 0.53, tightness: 0.833 }],
  ['case118', { coveringRatio: 0.083, tightness: 1 }],
  ['case300', { coveringRatio: 0.13, tightness: 0.645 }],
  ['case1354pegase', { coveringRatio: 0.036, tightness: 0.335 }],
]);

/**
 * The paper's row for a study in its set-up: the robust box of two active loads without caps, about the case's own base point,
 * with voltages within 1% of base, and with generators that hold their voltage while the slack covers each change.
 */
export function paperFigures({ case: { name }, inputs, study, scope, claim }: Findings): PaperFigures | undefined {
  const { voltage } = study.limits;
  const isBox = study.objective === 'robustness' && claim && shapeOf(claim).independent;
  const freeLoads = inputs.filter(({ quantity, min, max }) => quantity === 'load-p' && (min ?? max) === undefined);
  const isPair = inputs.length === 2 && freeLoads.length === 2;
  const isBanded = typeof voltage === 'object' && 'band' in voltage && voltage.band === 0.01;
  const isPlain =
    scope.balance === 'slack' && !(scope.switching ?? scope.moves ?? scope.outage ?? scope.generatorOutage);
  return isBox && isPair && isBanded && isPlain ? TABLE_I.get(name) : undefined;
}
