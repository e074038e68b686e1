import type { Lab } from './lab.js';

/** Exit 1 is an answer too, and shows in the figures. */
export const YES_OR_NO = [0, 1];

export interface Benchmark {
  /** `group/subject`. */
  readonly name: string;
  measure(lab: Lab): Promise<Measurement>;
}

export interface Measurement {
  /** The median of `runs`. */
  readonly seconds: number;
  readonly runs: number;
  readonly peakMiB?: number;
  /** What MATPOWER did on the same case, and its median seconds if it is installed. */
  readonly peer?: { readonly job: string; readonly seconds: number | undefined };
  readonly figures: readonly Figure[];
  /** Figures beside another build. They are printed, and never stored. */
  readonly beside?: readonly Figure[];
}

/** A result, and the range in which the project wants it. The value is undefined where its yardstick is missing. */
export interface Figure {
  readonly name: string;
  readonly value: number | undefined;
  readonly atLeast?: number;
  readonly atMost?: number;
}

export function ratio(a: number | undefined, b: number | undefined): number | undefined {
  return a === undefined || b === undefined ? undefined : a / b;
}

/** Undefined if there is no target or no value. */
export function isMet({ value, atLeast, atMost }: Figure): boolean | undefined {
  if (value === undefined || (atLeast === undefined && atMost === undefined)) return undefined;
  return value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
}
