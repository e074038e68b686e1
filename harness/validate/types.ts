import type { LimitReading, Stop } from '../../src/study/study.js';
import type { Place } from '../claim/shape.js';

/** The outcome of an attempt to break a claim. Every number is finite, so it prints as JSON unchanged. */
export interface Validation {
  /** No violation, nothing unsolved, and any claimed probability or risk agrees with the draws. */
  readonly passed: boolean;
  readonly seed: number;
  /** Random points of the claim that were tried. */
  readonly samples: number;
  /** Points of the claim that the limits' sensitivities chose, tried on top of `samples`. */
  readonly directed: number;
  /** Points of the claim that break a limit. A witness inside the claim is one of them. */
  readonly violations: number;
  /** Points of the claim at which no solution was found. */
  readonly unsolved: number;
  /** The nearest insecure point found. Null if there is none within the caps, or as far as the search goes. */
  readonly witness: Witness | null;
  /** Claimed scale ÷ witness scale; above 1 the claim is false. Null without a witness, or with one at scale 0. */
  readonly ratio: number | null;
  /** The first 100 violations and unsolved points: the witness, then directed points, then samples. */
  readonly failures: readonly Failure[];
  /** The 10 limits that came nearest to breaking within the claim, nearest first. */
  readonly closest: readonly ClosestLimit[];
  /** The dropped limits that some point of the claim breaks, worst first by p.u. or radians. They do not fail it. */
  readonly exceeded: readonly ExceededLimit[];
  /** Only for a claim with a probability. */
  readonly chance?: ChanceComparison;
  /** For a polytope or an ellipsoid: the median of claimed radius ÷ true radius, over seeded normal directions. */
  readonly reach?: number;
  /** Only for a claim with a risk. */
  readonly risk?: RiskComparison;
  /** Only if recorded points were given. */
  readonly points?: Replay;
}

/** What became of recorded deviations. One that is inside the claim and not secure is a violation too. */
export interface Replay {
  readonly count: number;
  readonly inside: number;
  /** In the claim or not. */
  readonly secure: number;
  /** For a risk or a probability: what it allows to lie outside the claim, and the recorded shares. */
  readonly risk?: {
    readonly claimed: number;
    readonly outside: number;
    readonly insecure: number;
    /** False if more points lie outside than the study's normal errors could explain. The certificate stands. */
    readonly agrees: boolean;
  };
}

/** `scale` is in the units of the claim's; `deviation` has one entry per input. `limit` is never `none`. */
export type Witness = { readonly scale: number; readonly deviation: readonly number[] } & Stop;

/** How a point was chosen. */
export type Source = Place | 'normal' | 'recorded' | 'directed' | 'witness';

/** The limit that a point breaks most, or `solvability` if it has no solution. */
export type Cause = LimitReading | { readonly limit: 'solvability' };

export type Failure = {
  readonly source: Source;
  /** 1-based, for random points. */
  readonly sample?: number;
  readonly deviation: readonly number[];
} & Cause;

/** `value` is the worst that was seen. */
export interface ExceededLimit extends LimitReading {
  /** At the base point. */
  readonly base: number;
}

export interface ClosestLimit extends ExceededLimit {
  /** The share of the base point's margin that `value` uses up; above 1 the limit is broken. */
  readonly used: number;
}

export interface ChanceComparison {
  readonly claimed: number;
  /** The share of `draws` normal draws that fell in the claim, and its standard error. */
  readonly sampled: number;
  readonly draws: number;
  readonly standardError: number;
  /** Whether the difference is within sampling error. */
  readonly agrees: boolean;
  /** The share of the first `samples` draws that is secure, in the claim or not. */
  readonly secure: number;
}

/** A probability, by importance sampling. Both figures are 0 if no draw showed the event. */
export interface Estimate {
  readonly estimate: number;
  readonly standardError: number;
}

/** The estimate is of the true probability of an insecure state. */
export interface RiskComparison extends Estimate {
  readonly claimed: number;
  readonly draws: number;
  /** The probability of leaving the polytope, which lies between the true risk and a true claim. */
  readonly outside: Estimate;
  /** Whether neither estimate is above the claimed risk by more than sampling error. */
  readonly agrees: boolean;
}
