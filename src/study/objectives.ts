// What each objective asks of a study, and what its answer is. The searches are in src/certifier/objectives.
import type { Objective, Study } from './study.js';

export interface ObjectiveFacts {
  /** The objective, or its set, as a message names it. */
  readonly called: string;
  readonly shape: 'box' | 'segment' | 'ellipsoid' | 'polytope';
  /** The figure that says how good a range is. */
  readonly figure: {
    /** Its field in a certificate. */
    readonly field: 'scale' | 'fraction' | 'probability' | 'logVolume' | 'risk';
    readonly name: string;
    /** It has the inputs' unit, where they share one. */
    readonly inInputUnit: boolean;
    readonly better: 'larger' | 'smaller';
    readonly mayBeNegative: boolean;
  };
  /** What an input's weight is: its share of a scale, its signed share of a direction, its worth, or of no account. */
  readonly weights: 'proportions' | 'direction' | 'importance' | 'unused';
  /** What an input's min and max are: ends that the range never passes, the very range to judge, or of no account. */
  readonly caps: 'ends' | 'range' | 'unused';
  /** An objective that takes sigmas needs one of every input. */
  readonly usesSigma: boolean;
  readonly usesCorrelation: boolean;
  /** Whether refinement and the method "lp" serve it. */
  readonly refinable: boolean;
  /** It chooses every side of a box, by a search that a time limit can end. */
  readonly choosesSides: boolean;
  /** How the ranges of several networks, such as those after outages, make the one that is common to them. */
  readonly common: 'least-scale' | 'whole-range' | 'intersection' | 'summed-risk';
}

const SCALE = { field: 'scale', name: 'scale', inInputUnit: true, better: 'larger', mayBeNegative: false } as const;
const PLAIN_NUMBER = { ...SCALE, inInputUnit: false } as const;

const ONE_SCALE = {
  shape: 'box',
  figure: SCALE,
  weights: 'proportions',
  caps: 'ends',
  usesSigma: false,
  usesCorrelation: false,
  refinable: true,
  choosesSides: false,
  common: 'least-scale',
} as const;

const FREE_SIDES = {
  ...ONE_SCALE,
  refinable: false,
  choosesSides: true,
  common: 'intersection',
} as const;

const FACTS: Readonly<Record<Objective, ObjectiveFacts>> = {
  robustness: { ...ONE_SCALE, called: 'the objective "robustness"' },
  loadability: { ...ONE_SCALE, called: 'the objective "loadability"', shape: 'segment', weights: 'direction' },
  given: {
    ...ONE_SCALE,
    called: 'the objective "given"',
    figure: { ...PLAIN_NUMBER, field: 'fraction', name: 'proved fraction' },
    weights: 'unused',
    caps: 'range',
    common: 'whole-range',
  },
  chance: {
    ...FREE_SIDES,
    called: 'the objective "chance"',
    figure: { ...PLAIN_NUMBER, field: 'probability', name: 'probability' },
    weights: 'unused',
    usesSigma: true,
  },
  volume: {
    ...FREE_SIDES,
    called: 'the objective "volume"',
    figure: { ...PLAIN_NUMBER, field: 'logVolume', name: 'log volume', mayBeNegative: true },
    weights: 'importance',
  },
  risk: {
    called: 'the objective "risk"',
    shape: 'polytope',
    figure: { ...PLAIN_NUMBER, field: 'risk', name: 'risk bound', better: 'smaller' },
    weights: 'unused',
    caps: 'unused',
    usesSigma: true,
    usesCorrelation: true,
    refinable: false,
    choosesSides: false,
    common: 'summed-risk',
  },
};

/** Robustness with this set. Its weights take the place of sigmas. */
const ELLIPSOID: ObjectiveFacts = {
  ...ONE_SCALE,
  called: 'the set "ellipsoid"',
  shape: 'ellipsoid',
  usesCorrelation: true,
  refinable: false,
};

/** Takes a study, or any result that repeats its objective and set. */
export function objectiveOf({ objective, set }: Pick<Study, 'objective' | 'set'>): ObjectiveFacts {
  return set === 'ellipsoid' && objective === 'robustness' ? ELLIPSOID : FACTS[objective];
}
