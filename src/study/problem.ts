import type { Branch, Case } from '../case/case.js';
import type { Contingency, CutOff } from '../network/contingency.js';
import type { Grid } from '../solver/grid.js';
import type { OperatingPoint } from '../solver/state.js';
import type { HeldLimit, InputQuantity, LimitKind, LimitReading, Study } from './study.js';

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
  /** What that cuts off. Absent for the intact network. */
  readonly loss?: Loss;
  /** The intact network before the study's moves, where that decides what is held after an outage. */
  readonly unmoved?: Problem;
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

/** In MW, at the intact base point. */
export interface Loss extends CutOff {
  readonly lostGeneration: number;
}

/** One coordinate of the deviation vector u, which is always in the quantity's own unit. */
export interface Input {
  /** What every output calls it. */
  readonly name: string;
  /** What it moves, as the study says it, and the same in figures. A bus's generation, load and infeed each have their own effect. */
  readonly terms: readonly InputTerm[];
  readonly effects: readonly Effect[];
  /** For an input at one bus: its number in the file. A fused bus keeps the one that the study names. */
  readonly bus?: number;
  /** Absent for explicit effects. */
  readonly quantity?: InputQuantity;
  readonly unit: string;
  readonly weight: number;
  /** Infinite where the study sets no cap. */
  readonly min: number;
  readonly max: number;
  readonly sigma?: number;
  readonly powerFactor?: number;
  /** For volume, if the study weighs the two sides separately. A side that is capped at 0 has weight 0. */
  readonly sideWeights?: readonly [lower: number, upper: number];
}

/** A bus of the network, and the number by which the study names it, if it does. That may mean one of several fused buses. */
export interface Site {
  readonly busIndex: number;
  readonly named?: number;
}

/** One unit of an input moves a quantity by `factor`: at each site, or in all if they share it. */
export interface InputTerm {
  readonly quantity: InputQuantity;
  readonly sites: readonly Site[];
  readonly factor: number;
  readonly powerFactor?: number;
  /** In proportion to the load, or to the generators' room to move both ways, up or down. */
  readonly sharing?: 'equal' | 'load' | 'headroom' | 'rising' | 'falling';
  /** The sites move together, and go on without one that loses its generators. */
  readonly isGroup?: boolean;
}

/** What one unit of an input changes at one bus. In p.u. */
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
  /** Index into the network's buses (voltage, active, reactive) or branches (angle, thermal), or among the interfaces. */
  readonly element: number;
  /** An interface's. */
  readonly name?: string;
  readonly lower: number;
  readonly upper: number;
  /** For a limit on the current: |S|/V at each end is at most `upper` times that end's factor. */
  readonly current?: CurrentFactors;
  /** What is bounded, if it is not the element's own quantity: an interface's flows, or Q - slope·ΔP along a capability curve. */
  readonly sum?: Sum;
}

/** Σ factor·quantity + constant, in p.u. */
export interface Sum {
  readonly terms: readonly Term[];
  readonly constant: number;
}

/** The active or reactive output of a bus's generators, or the active flow at the from end of a branch. */
export interface Term {
  readonly of: 'active' | 'reactive' | 'flow';
  readonly element: number;
  readonly factor: number;
}

export interface FixedLimit extends Limit {
  /** The value of the quantity at the base point. Nothing takes it closer to this limit. */
  readonly fixedAt: number;
  /** The 1-based row, for a limit on a single unit. */
  readonly generator?: number;
}
