import { dot } from '../dense.js';
import { Box } from '../geometry/box.js';
import type { Intervals } from '../system.js';
import { density, logMass } from './normal.js';

/** A box that holds 0, by its distances from 0: entry 2i reaches down along input i, and entry 2i + 1 up. */
export type Sides = Float64Array;

export function sidesOf({ lower, upper }: Intervals): Sides {
  return Float64Array.from({ length: 2 * lower.length }, (_, j) => Math.abs((j % 2 ? upper : lower)[j >> 1]));
}

export function boxOf(sides: Sides): Box {
  const lower = sides.filter((_, j) => j % 2 === 0).map((side) => -side);
  return new Box({ lower, upper: sides.filter((_, j) => j % 2 === 1) });
}

export interface Derivatives {
  /** The gain per relative growth of the whole box. Other gains are measured in this unit. */
  readonly unit: number;
  /** Per side. */
  readonly slope: Float64Array;
  /** Second derivatives, negated: per side, and per input for its two sides together. */
  readonly bend: Float64Array;
  readonly cross: Float64Array;
}

/** A sum over the inputs of concave functions that rise with both sides. */
export interface Measure {
  /** A value that no box can visibly beat. */
  readonly enough: number;
  /** Whether a side matters by itself, however small it is beside the input's other side. Default: none does. */
  countsAlone?(side: number): boolean;
  value(sides: Sides): number;
  derivatives(sides: Sides): Derivatives;
}

/** `sideWeights`, for the side below 0 and the side above, take the place of `weight`. */
export interface Weighted {
  readonly weight: number;
  readonly sideWeights?: readonly [number, number];
}

/** Σ weight·ln(length), over the positive weights. A length is an input's width, or one side if that has a weight. */
export function logVolume(inputs: readonly Weighted[]): Measure {
  const ofWidths = Float64Array.from(inputs, ({ weight, sideWeights }) => (sideWeights ? 0 : weight));
  const ofSides = Float64Array.from(inputs.flatMap(({ sideWeights = [0, 0] }) => sideWeights));
  const width = (sides: Sides, i: number): number => sides[2 * i] + sides[2 * i + 1];
  const over = (weight: number, divisor: number): number => (weight > 0 ? weight / divisor : 0);
  const sumOfLogs = (weights: Float64Array, length: (i: number) => number): number =>
    weights.reduce((sum, weight, i) => sum + (weight > 0 ? weight * Math.log(length(i)) : 0), 0);
  const unit = [...ofWidths, ...ofSides].reduce((sum, weight) => sum + weight, 0);
  return {
    enough: Infinity,
    countsAlone: (j) => ofSides[j] > 0,
    value: (sides) => sumOfLogs(ofWidths, (i) => width(sides, i)) + sumOfLogs(ofSides, (j) => sides[j]),
    derivatives(sides) {
      const cross = ofWidths.map((weight, i) => over(weight, width(sides, i) ** 2));
      return {
        unit,
        slope: sides.map((side, j) => over(ofWidths[j >> 1], width(sides, j >> 1)) + over(ofSides[j], side)),
        bend: sides.map((side, j) => cross[j >> 1] + over(ofSides[j], side ** 2)),
        cross,
      };
    },
  };
}

/** A probability from its logarithm, lowered by more than our rounding or the checker's can add per input. */
export function provedProbability(logarithm: number, inputs: number): number {
  return Math.exp(logarithm) * (1 - 4e-13 * inputs);
}

/** The logarithm of the box's probability, for independent normal inputs about 0. */
export function logProbability(sigmas: Float64Array): Measure {
  const terms = (sides: Sides): Float64Array =>
    sigmas.map((sigma, i) => logMass(sides[2 * i] / sigma, sides[2 * i + 1] / sigma));
  return {
    // Its exponential rounds to 1.
    enough: -Number.EPSILON / 8,
    value: (sides) => terms(sides).reduce((sum, term) => sum + term, 0),
    derivatives(sides) {
      const mass = terms(sides).map(Math.exp);
      const slope = sides.map((side, j) => density(side / sigmas[j >> 1]) / sigmas[j >> 1] / mass[j >> 1]);
      return {
        unit: dot(slope, sides),
        slope,
        bend: slope.map((rate, j) => rate * (rate + sides[j] / sigmas[j >> 1] ** 2)),
        cross: sigmas.map((_, i) => slope[2 * i] * slope[2 * i + 1]),
      };
    },
  };
}
