import type { StatedClaim } from '../../src/certificate/claim.js';
import type { Statement } from '../../src/certificate/file.js';
import type { Input, Problem } from '../../src/study/problem.js';
import type { Axes, PlanePoint } from './plane.js';
import type { Random } from './random.js';

/** A set of deviations that someone says is secure. It is plain data, as it crosses threads and is written as JSON. */
export interface AnyClaim {
  readonly shape: StatedClaim['shape'];
  readonly scale: number;
  /** The claimed chance that independent normal inputs fall in the set. */
  readonly probability?: number;
  /** It also claims that the solution has no fold within the set. */
  readonly reached?: true;
  /** For a set that exists only in the plane of two inputs. The other inputs stay at 0. */
  readonly axes?: Axes;
  /** For a set that does not simply grow about zero within the study's caps. */
  readonly growth?: Growth;
  /** What defines a set that takes many numbers. */
  readonly body?: object;
}

/** A claim as the findings keep it. Its growth and body are left out: JSON cannot hold an infinite bound. */
export type Stored<Claim> = Claim extends AnyClaim ? Omit<Claim, 'growth' | 'body'> : never;

/** A larger scale moves the set's boundary away from `anchor`, as far as the caps `min` and `max` of each input. */
export interface Growth {
  readonly anchor: readonly number[];
  readonly min: readonly number[];
  readonly max: readonly number[];
}

export type Place = 'inside' | 'face' | 'corner';

/** Exact corners that are dear to find. */
export interface Vertices {
  /** How many of them each stage of a search may ask for. */
  readonly affordable: number;
  toward(gradient: Float64Array): Float64Array | undefined;
}

/** All that the harness knows about one shape of claim. */
export interface Shape<Claim extends AnyClaim> {
  /** Whether each input may be anywhere in its extent, whatever the others do. */
  readonly independent: boolean;
  /** Whether the set has no width, and so no area in any plane. */
  readonly isLine: boolean;
  /** Throws an InputError if the stated set is malformed, or does not fit the problem. */
  read(stated: Extract<StatedClaim, Pick<Claim, 'shape'>>, problem: Problem, certificate: Statement): Claim;
  contains(claim: Claim, u: Float64Array): boolean;
  /** The sampler writes its 0-based sample into `u`, and says where in the set that lies. */
  sampler(claim: Claim, random: Random): (sample: number, u: Float64Array) => Place;
  growth(claim: Claim, inputs: readonly Input[]): Growth;
  /** Directions from the anchor that cover the boundary, per unit of scale. Undefined if it would take too many. */
  directions(claim: Claim, anchor: Float64Array): Float64Array[] | undefined;
  /** The direction in which a linear function is largest. A shape that always lists its directions needs none. */
  corner?(claim: Claim, gradient: Float64Array): Float64Array;
  /** For a shape whose `corner` only goes far in that direction. Undefined if even one would take too long. */
  vertices?(claim: Claim): Promise<Vertices | undefined>;
  /** The multiple of a direction at which it leaves the set, from the anchor. A shape that has this has a `reach`. */
  radius?(claim: Claim, direction: Float64Array): number;
  /** The outline of the set in the plane of two inputs, counter-clockwise. */
  section(claim: Claim, axes: Axes): readonly PlanePoint[];
  /** The least and the most that a 0-based input deviates, in the sense of `words.extents`. */
  extent(claim: Stored<Claim>, input: number): [lower: number, upper: number];
  readonly words: {
    /** What a headline calls secure, given the scale in words. Without it, the headline gives the inputs' ranges. */
    secure?(claim: Stored<Claim>, scale: string): string;
    /** A title for the inputs' extents, which a plot must carry without its page. */
    readonly ranges?: string;
    /** How to read the inputs' extents, on a page. */
    readonly extents: string;
    /** The same for a terminal, where the extents could be taken for a secure box. */
    readonly caution?: string;
    /** Their headers in a table, if not "least" and "most". */
    readonly ends?: readonly [string, string];
  };
}

/** Samples take turns: a corner, a face, the inside. Once every corner is drawn, faces take the corners' turns. */
export function placeOf(sample: number, corners: number): Place {
  if (sample % 3 === 2) return 'inside';
  return sample % 3 === 0 && sample / 3 < corners ? 'corner' : 'face';
}

export function studyCaps(inputs: readonly Input[]): Growth {
  return { anchor: inputs.map(() => 0), min: inputs.map(({ min }) => min), max: inputs.map(({ max }) => max) };
}

/** A claim whose inputs each have a range about the anchor. */
type Ranged = Pick<AnyClaim, 'growth'> & Partial<Record<'lower' | 'upper', readonly number[]>>;

/** Writes a random direction into `heading`. Half of them lean one way, as many inputs would otherwise cancel out. */
export function drawHeading(random: Random, claim: Ranged, heading: Float64Array): void {
  const lean = random.below(2) * random.normal();
  for (let i = 0; i < heading.length; i++) heading[i] = lean + random.normal();
  turnInward(claim, heading);
}

/** Reverses each input that has no room its own way, and stops one that has none either way. */
export function turnInward({ lower, upper, growth }: Ranged, direction: Float64Array): void {
  growth?.anchor.forEach((from, i) => {
    const falls = lower?.[i] !== from;
    const rises = upper?.[i] !== from;
    if (!falls || !rises) direction[i] = (Number(rises) - Number(falls)) * Math.abs(direction[i]);
  });
}

/** Works out something for each claim only once on each thread, since a claim itself holds only plain data. */
export function remembered<Claim extends AnyClaim, Value>(make: (claim: Claim) => Value): (claim: Claim) => Value {
  const known = new WeakMap<Claim, Value>();
  return (claim) => {
    const value = known.get(claim) ?? make(claim);
    known.set(claim, value);
    return value;
  };
}
