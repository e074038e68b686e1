import type { Branch, Case } from '../case/case.js';
import type { Contingency } from '../network/contingency.js';
import type { Grid } from '../solver/grid.js';
import type { OperatingPoint } from '../solver/state.js';
import type { HeldLimit, LimitKind, LimitReading, Quantity, Study } from './study.js';

/**
 * A study posed on a grid, about an operating point. References are scheduled at their output in the intact base
 * point. It is plain data, so it can be sent to a thread.
 */
export interface Problem extends Grid, OperatingPoint {
  /** As it was read: intact, and without the study's moves. `network.source` has the outage and the moves. */
  readonly case: Case;
  readonly study: Study;
  /** What is switched off in `network`. */
  readonly contingency: Contingency;
  readonly inputs: readonly Input[];
  /** In force. The base point meets each of them, unless a given range lies away from it. */
  readonly limits: readonly Limit[];
  /** Left out because the case breaks or touches them. */
  readonly dropped: readonly LimitReading[];
  /** The same limits, for the harness to measure. Only their dropped sides are finite. */
  readonly droppedLimits: readonly Limit[];
  /** In force at a new bound, because the case breaks or touches the old one. */
  readonly held: readonly HeldLimit[];
  /** In force as they are, though the case is so close to them that `allowance.near` at NEAR would move them. */
  readonly nearlyReached: readonly LimitReading[];
  /** Oddities of the case, the study and the base point, which every output repeats. */
  readonly warnings: readonly string[];
}

/** One coordinate of the deviation vector u, which is always in the quantity's own unit. */
export interface Input {
  /** What every output calls it. */
  readonly name: string;
  /** At most one for each bus. */
  readonly effects: readonly Effect[];
  /** The bus number in the file. A fused bus keeps the one that the study names. */
  readonly bus: number;
  readonly busIndex: number;
  readonly quantity: Quantity;
  readonly unit: string;
  readonly weight: number;
  /** Infinite where the study sets no cap. */
  readonly min: number;
  readonly max: number;
  readonly sigma?: number;
  readonly powerFactor?: number;
  /** For volume, if the study weighs the two sides separately. A side that is capped at 0 has weight 0. */
  readonly sideWeights?: readonly [lower: number, upper: number];
  /** Change of the bus's schedule, in p.u. per unit of u. Only gen-p counts toward the generators' own output. */
  readonly dp: number;
  readonly dq: number;
  readonly dvm: number;
}

/** What one unit of an input, or of a move, changes at one bus. In p.u. */
export interface Effect {
  readonly busIndex: number;
  /** The change of the bus's injection, and of its voltage set point. */
  readonly dp: number;
  readonly dq: number;
  readonly dvm: number;
  /** Whether `dp` is the generators' own output, and so counts toward their Pmin and Pmax. */
  readonly generated: boolean;
  /** Whether `dp` and `dq` are a fall of the nominal load, and so follow the bus's load model. */
  readonly load: boolean;
}

export type CurrentFactors = NonNullable<Branch['currentRating']>;

/** Bounds on one quantity, in p.u. or radians. A side that is absent or dropped is infinite. */
export interface Limit {
  readonly kind: LimitKind;
  /** Index into the network's buses (voltage, active, reactive) or branches (angle, thermal). */
  readonly element: number;
  readonly lower: number;
  readonly upper: number;
  /** For a limit on the current: |S|/V at each end is at most `upper` times that end's factor. */
  readonly current?: CurrentFactors;
  /** What is bounded, if it is not the element's own quantity. For a line of a capability curve, Q - slope·ΔP. */
  readonly sum?: Sum;
}

/** Σ factor·quantity + constant, in p.u. */
export interface Sum {
  readonly terms: readonly Term[];
  readonly constant: number;
}

/** The active or reactive output of a bus's generators. */
export interface Term {
  readonly of: 'active' | 'reactive';
  readonly element: number;
  readonly factor: number;
}

export interface FixedLimit extends Limit {
  /** The value of the quantity at the base point. Nothing takes it closer to this limit. */
  readonly fixedAt: number;
  /** The 1-based row, for a limit on a single unit. */
  readonly generator?: number;
}
