import type { ElementLimit, HeldLimit, InputQuantity, LimitReading, Side, Stop, Study } from '../study/study.js';
import type { External } from './external.js';

/** What new certificates are written in, and all that the checker knows. migrate.ts restates the earlier ones. */
export const CERTIFICATE_FORMAT = 'flowcert-certificate/3';
export const CERTIFICATE_FORMATS = ['flowcert-certificate/1', 'flowcert-certificate/2', CERTIFICATE_FORMAT] as const;

/**
 * For every deviation in the claimed set, the power flow has a solution that meets every limit in force. The set is
 * the `polygon`, `polytope` or `ellipsoid` if there is one, else the segment u = t·weight, 0 ≤ t ≤ `scale`, for
 * loadability, else `box`.
 */
export interface Certificate {
  readonly format: (typeof CERTIFICATE_FORMATS)[number];
  /** The intact case, with a hash of its parsed data. Limits for outages, and labels, have their own, if the study uses them. */
  readonly case: Readonly<{
    name: string;
    sha256: string;
    ratingsSha256?: string;
    emergencySha256?: string;
    labelsSha256?: string;
  }>;
  readonly study: Study;
  /** The 1-based row of the branch that is out of service for this claim. */
  readonly outage?: number;
  /** The same for a generator. */
  readonly generatorOutage?: number;
  /** In their place, the rows of several elements that are out together. */
  readonly contingency?: Readonly<{ name?: string; branches: readonly number[]; generators: readonly number[] }>;
  /** The proof shows that this solution is the one that follows continuously from the base point, with no fold. */
  readonly reached: boolean;
  readonly method: 'nonlinear' | 'lp';
  /**
   * robustness: box = ±scale·weight within the caps. loadability: the segment's length. given: the certified fraction
   * of min..max, shrunk toward its point nearest zero. An ellipsoid's radius. Absent for the other kinds.
   */
  readonly scale?: number;
  readonly box?: readonly InputRange[];
  /** loadability: the inputs and their weights. */
  readonly direction?: readonly (InputName & { readonly weight: number })[];
  /** Convex and counter-clockwise, over `axes`. */
  readonly polygon?: readonly (readonly [number, number])[];
  readonly axes?: readonly InputName[];
  readonly polytope?: Polytope;
  /** The inputs of the set √(uᵀΣ⁻¹u) ≤ `scale` within the caps. Σ is made of these weights and the study's correlation. */
  readonly ellipsoid?: readonly (InputName & { readonly weight: number })[];
  /** Another method's set, which lies in the `box` or `polygon`. Without either it is itself the claim, over `axes`. */
  readonly external?: External;
  /** An upper bound on the probability that the study's normal inputs lie outside the polytope. */
  readonly risk?: number;
  /** chance: a lower bound on that of the box, for independent normal inputs. */
  readonly probability?: number;
  /** volume: Σ weight·ln(upper - lower), over inputs with a positive weight; by side, where the study says so. */
  readonly logVolume?: number;
  /** given. When even the range's nearest point is not certified there is no box and no cell. */
  readonly verdict?: 'certified' | 'refuted' | 'unknown';
  /** given: the same figure as `scale`. */
  readonly fraction?: number;
  /** An insecure deviation that the certifier met. Numerical evidence, outside the proof. */
  readonly witness?: { readonly scale: number; readonly deviation: readonly number[] } & Stop;
  /** 0-based inputs that nothing stopped: their range ends where the search does. */
  readonly unlimited?: readonly number[];
  /** The search ended at a range that was enough, so a larger one may be provable. `binding` is then 'none'. */
  readonly atLeast?: true;
  /**
   * How refinement ended. `gap` is 1 - scale ÷ witness scale; for a polygon, the share of its target's area lost.
   * Chance, volume and the method 'lp' have it only if their time ran out.
   */
  readonly refinement?: { readonly stop: 'gap' | 'cells' | 'time' | 'stalled'; readonly gap?: number };
  readonly binding: Stop;
  readonly dropped: readonly LimitReading[];
  /** Absent unless the study holds limits. */
  readonly held?: readonly HeldLimit[];
  /** Oddities of the case, the study and the base point. Absent if there are none. */
  readonly warnings?: readonly string[];
  readonly proof: {
    /** Absent from the earlier formats. */
    readonly numbers?: StatedNumbers;
    readonly cells: readonly Cell[];
    /** For a box that leaves out zero: cells with no limits that cover t times the box, cut along t from 0 to 1. */
    readonly approach?: readonly Cell[];
  };
}

/** What the study means on the case, in p.u. and radians, by the file's bus numbers. The cells are proved for these. */
export interface StatedNumbers {
  /** What one unit of each 0-based input injects, and adds to the set point. `generated` power is the generators' own. */
  readonly effects: readonly Readonly<{
    input: number;
    bus: number;
    p: number;
    q: number;
    vm: number;
    generated: boolean;
    /** `p` and `q` are a fall of the nominal load, and so follow the bus's load model. */
    load: boolean;
  }>[];
  /** The active injection at zero deviation, where it is not the case's. */
  readonly schedule: readonly Readonly<{ bus: number; p: number }>[];
  /** Each bus's share of its island's imbalance. A reference that has a share of 1 covers its own. */
  readonly shares: readonly Readonly<{ bus: number; share: number }>[];
  /** One for each tap changer and switched shunt, if there are any. */
  readonly controls?: readonly StatedControl[];
  readonly limits: Readonly<Record<ElementLimit | 'current', StatedLimits>>;
  /** Lines of capability curves: bounds on Q - slope·P, in the outputs of a bus's generators. Absent if there are none. */
  readonly curves?: readonly (StatedSides & Readonly<{ bus: number; slope: number }>)[];
  /** Bounds on the sum of the flows of these signed rows, which are all in service. Absent if there are none. */
  readonly interfaces?: readonly (StatedSides & Readonly<{ name: string; branches: readonly number[] }>)[];
}

/** A side that is null is open. */
export type StatedSides = Readonly<Record<Side, number | null>>;

/** A tap changer or a shunt: still at `position` throughout, or else at rest anywhere in this band or its own, in p.u. */
export interface StatedControl {
  readonly position?: number;
  readonly low?: number;
  readonly high?: number;
}

/** Side by side: a bus number or a 1-based branch row, and the two bounds there. A side that is null is open. */
export interface StatedLimits {
  readonly at: readonly number[];
  readonly lower: readonly (number | null)[];
  readonly upper: readonly (number | null)[];
}

/** An input has a `name`, or a `bus` and a `quantity`, or all three. */
export interface InputName {
  /** Untrusted text. */
  readonly name?: string;
  /** For an input at one bus. */
  readonly bus?: number;
  /** Absent for explicit effects. */
  readonly quantity?: InputQuantity;
  readonly unit: string;
}

export interface InputRange extends InputName {
  readonly lower: number;
  readonly upper: number;
}

/**
 * A linear power flow with proved margins: the deviations within `inputs` whose solution of the equations lies between
 * the two sides of every face. docs/proof.md lists the names.
 */
export interface Polytope {
  readonly inputs: readonly InputRange[];
  readonly variables: readonly string[];
  /** Each equals 0. There is one for each variable. */
  readonly equations: readonly LinearForm[];
  readonly faces: readonly Face[];
}

/** Σ values·v, where `columns` are 0-based places in v: first the inputs, then the variables. */
export interface LinearForm {
  readonly name: string;
  readonly columns: readonly number[];
  readonly values: readonly number[];
}

/** lower < 0 < upper */
export interface Face extends LinearForm {
  readonly lower: number;
  readonly upper: number;
  /** For a flow: the weights of its change along and across the flow at the centre. */
  readonly direction?: readonly [number, number];
  /** For the first face of a flow: the complex factor that turns the flow at the centre onto the real axis. */
  readonly turn?: readonly [number, number];
  /** An upper bound on the probability that this face is broken while its parent, if it has one, is not. */
  readonly risk?: number;
  /** A 0-based place among the faces. */
  readonly parent?: number;
}

/** The part of the claimed set on the stated side of each cut. The cells are the leaves of one binary tree of cuts. */
export interface Cell {
  /** From the root down. */
  readonly cuts: readonly Cut[];
  readonly centre: Centre;
  readonly bounds: StateBounds;
  /** For a proof that is `reached`: a positive weight for each bound, in which the difference of two solutions shrinks. */
  readonly weights?: Readonly<Record<string, readonly number[] | undefined>>;
  /** A hint that needs no trust: the bounds leave room for a shared sweep that solves this many equations alone. */
  readonly columns?: number;
}

/**
 * `normal·u ≤ at` (below) or `≥ at` (above). A number for `normal` picks one coordinate: an input of a box, or 0 for a
 * segment's t. In a box, the vector normals of one cell are all equal. In a polygon every normal is a vector.
 */
export interface Cut {
  readonly normal: number | readonly number[];
  readonly at: number;
  readonly side: 'below' | 'above';
}

/** The point about which the equations are expanded. It need not solve them exactly. */
export interface Centre {
  /** A device may add lists of its own. */
  readonly [group: string]: readonly number[] | undefined;
  /** One per input, in its unit. */
  readonly deviation: readonly number[];
  /** One per energised bus, in file order: p.u. and degrees. Fixed voltages and angles equal the case's exactly. */
  readonly vm: readonly number[];
  readonly va: readonly number[];
  /** One per reference bus: its group's active output above the intact base point's, in p.u. */
  readonly imbalance: readonly number[];
  /** One per PV or reference bus: its generators' reactive output, in p.u. */
  readonly reactive: readonly number[];
  /** One per bus that switches, if any does: the gain k and the slope of its control law; see docs/proof.md. */
  readonly gain?: readonly number[];
  readonly slope?: readonly number[];
}

/**
 * Bounds on the state's distance from the centre. A corridor is a pair of buses joined by a live branch. Corridors are
 * listed in order of their first such branch, and run in its direction.
 */
export interface StateBounds {
  /** A device may add groups of its own. */
  readonly [group: string]: Ranges | undefined;
  /** Per corridor: δθ_from - δθ_to, in radians. */
  readonly angle: Ranges;
  /** Per corridor: δρ_from - δρ_to, with ρ = ln vm. */
  readonly ratio: Ranges;
  /** δρ at each bus that is PQ, has a voltage input or switches, in file order. */
  readonly voltage: Ranges;
  readonly imbalance: Ranges;
  readonly reactive: Ranges;
  /** δs at each bus that switches, if any does. */
  readonly control?: Ranges;
}

/** lower < 0 < upper throughout. */
export interface Ranges {
  readonly lower: readonly number[];
  readonly upper: readonly number[];
}
