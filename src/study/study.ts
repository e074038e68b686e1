import type { Interface, Label } from '../case/case.js';
import type { BranchReference } from '../network/branch-names.js';

import type { AskedController, LoadParts } from '../solver/devices/device.js';

export const QUANTITY_UNITS = {
  'load-p': 'MW',
  'load-q': 'MVAr',
  'load-scale': '%',
  'injection-p': 'MW',
  'injection-q': 'MVAr',
  'infeed-scale': '%',
  'gen-p': 'MW',
  voltage: 'p.u.',
} as const;
export type Quantity = keyof typeof QUANTITY_UNITS;
/** A transfer is in MW, and at no one bus. */
export type InputQuantity = Quantity | 'transfer';

export const OBJECTIVES = ['robustness', 'loadability', 'chance', 'volume', 'given', 'risk'] as const;
export type Objective = (typeof OBJECTIVES)[number];

export const SETS = ['box', 'ellipsoid'] as const;

/** One number for all pairs of inputs, or a matrix with a row for each input, once "loads" is spelled out. */
export type Correlation = number | readonly (readonly number[])[];

/** The kinds of limit on a single bus or branch. Each has a key under a study's `limits`. */
export const ELEMENT_LIMITS = ['voltage', 'angle', 'active', 'reactive', 'thermal'] as const;
export type ElementLimit = (typeof ELEMENT_LIMITS)[number];

export const LIMIT_KINDS = [...ELEMENT_LIMITS, 'interface'] as const;
export type LimitKind = (typeof LIMIT_KINDS)[number];

export const isOnBranch = (kind: LimitKind): kind is 'angle' | 'thermal' => kind === 'angle' || kind === 'thermal';

export type AreaOrZone = { readonly area: Label } | { readonly zone: Label };

/** "loads" are the energised buses with Pd > 0, and "infeeds" those whose fixed infeed is above 0. */
export type BusSelection = number | readonly number[] | 'loads' | 'infeeds' | AreaOrZone;

/** One uncertain quantity. Its values are deviations from the solved base point, in the quantity's unit. */
export interface StudyInput {
  /** Untrusted text. */
  readonly name?: string;
  /** One input for each of these buses, or with `together` one for them all. */
  readonly bus?: BusSelection;
  readonly together?: boolean;
  readonly quantity?: InputQuantity;
  /** A transfer has these in place of `bus`. */
  readonly from?: BusSelection;
  readonly to?: BusSelection;
  /** In place of all those: one `unit` of the input moves each quantity by its factor. */
  readonly effects?: readonly Readonly<{ bus: BusSelection; quantity: Quantity; factor: number }>[];
  readonly unit?: string;
  readonly weight: number;
  readonly min?: number;
  readonly max?: number;
  readonly sigma?: number;
  /** For load-p and injection-p: Q moves with P, in the same sense, or in the other if this is negative. */
  readonly powerFactor?: number;
  /** For volume. With either of them each side counts by itself, and the other defaults to `weight`. */
  readonly lowerWeight?: number;
  readonly upperWeight?: number;
}

/** The inputs of a case that comes without a study. */
export const EVERY_LOAD: readonly StudyInput[] = [{ bus: 'loads', quantity: 'load-scale', weight: 1 }];

/** A change to the case, made before the base point is solved. It is in the quantity's unit, and has an input's sign. */
export interface Move {
  readonly bus: BusSelection;
  readonly quantity: Quantity;
  /** For injection-p and injection-q: the 1-based row of the unit at that bus whose own output changes. */
  readonly generator?: number;
  readonly by: number;
}

/** The buses that fit every key that is given. A list means any of its entries. */
export interface BusFilter {
  readonly area?: Label | readonly Label[];
  readonly zone?: Label | readonly Label[];
  readonly bus?: number | readonly number[];
  /** Of the base voltage, in kV. */
  readonly minKV?: number;
  readonly maxKV?: number;
}

/** A band alone takes the place of the case's limits. Beside a `min` or a `max`, both hold. */
export type VoltageRange = Readonly<{ band?: number; min?: number; max?: number }>;

export const isBandAlone = (voltage: StudyLimits['voltage']): voltage is { band: number } =>
  typeof voltage === 'object' && voltage.band !== undefined && (voltage.min ?? voltage.max) === undefined;

export interface StudyLimits {
  readonly voltage: 'case' | 'off' | VoltageRange;
  readonly angle: 'case' | 'off';
  readonly active: 'case' | 'off';
  readonly reactive: 'case' | 'off' | 'switch';
  /** As `current`, a rating limits MVA ÷ V. A branch with a `currentRating` is always read so. */
  readonly thermal:
    | 'case'
    | 'off'
    | { readonly as: 'current' }
    | { readonly timesBase: number; readonly floorMVA: number; readonly as?: 'current' };
  /** Beside those of the case. A certificate has rows. */
  readonly interfaces?: readonly Interface<BranchReference>[];
  /** Voltage, angle and thermal limits hold only at these buses, and on the branches with an end at one. */
  readonly monitor?: BusFilter;
  /** The rating under an outage, where the case gives it. Elsewhere, unless this is A, the file's emergency loading. Else rateA. */
  readonly outageRating?: 'A' | 'B' | 'C';
  /** In p.u., after an outage. A side that the study does not set has the file's emergency limit, unless this is "intact". */
  readonly outageVoltage?: 'intact' | { readonly min?: number; readonly max?: number };
  /** Holds each side that an outage breaks at zero deviation, before any move. */
  readonly violatedAfterOutage?: 'hold';
  readonly violatedAtBase: 'error' | 'drop' | 'hold';
  /** Holds or drops what the base point breaks after the moves, and not what the case itself does. */
  readonly relaxAfterMoves?: boolean;
  /** For `hold`, in place of DEFAULT_ALLOWANCE. */
  readonly allowance?: Partial<Allowance>;
  readonly waive?: readonly Waiver[];
}

/** How far beyond its base value a held limit lies. */
export interface Allowance {
  /** In p.u. */
  readonly voltage: number;
  /** In degrees. */
  readonly angle: number;
  /** For powers: this share of the base value's size. It is at least `powerFloor` p.u., or for a rating `ratingFloor`. */
  readonly power: number;
  readonly powerFloor: number;
  readonly ratingFloor: number;
  /** A side that the base point meets is moved too, if its margin is below this share of the allowance. */
  readonly near: number;
}

export const DEFAULT_ALLOWANCE: Allowance = {
  voltage: 0.01,
  angle: 1,
  power: 0.05,
  powerFloor: 0.01,
  ratingFloor: 0,
  near: 0,
};

/** A limit is nearly reached if the base point's margin is below this share of its allowance. */
export const NEAR = 0.1;

export type Side = 'lower' | 'upper';

/** A limit that the study leaves out: at a bus, or on a branch. Both sides unless one is named. */
export interface Waiver {
  readonly limit: LimitKind;
  readonly bus?: number;
  /** A certificate has the row. */
  readonly branch?: BranchReference;
  /** An interface's. */
  readonly name?: string;
  readonly side?: Side;
}

/** A study with every default filled in and any table of inputs read. It is itself a valid study file. */
export interface Study {
  readonly case: string;
  /** Add up the phases of asymmetric elements. A case that has any is refused without this. */
  readonly assumeBalanced?: boolean;
  /** For every load's P and Q, in place of what the file says. */
  readonly loadModel?: LoadParts;
  /** These act besides the file's. A tap, a shunt or a plant takes the place of the file's on that branch or bus. */
  readonly controls?: readonly AskedController[];
  /** The file's taps, shunts and curves do not act. Its load models and remote regulation still do. */
  readonly storedPositions?: boolean;
  readonly inputs: readonly StudyInput[];
  readonly moves?: readonly Move[];
  readonly limits: StudyLimits;
  readonly objective: Objective;
  /** For robustness. A box unless set. */
  readonly set?: (typeof SETS)[number];
  /** For a risk and for an ellipsoid. 0 unless set. */
  readonly correlation?: Correlation;
  /** Of the matrix's rows. Resolving the study puts the matrix in the order of the inputs, and drops these. */
  readonly correlationLabels?: readonly string[];
  readonly balance:
    | 'slack'
    | {
        readonly participation: 'pmax' | 'headroom' | Readonly<Record<string, number>>;
        /** A sharing bus stops at Pmin or Pmax, and the others go on. */
        readonly saturate?: boolean;
      };
  /** For `contingencies`: every branch in service (the default), none, or those listed. */
  readonly contingencies?: 'all' | 'none' | readonly (BranchReference | ListedOutage)[];
  /** Likewise for generators, by 1-based row, of which the default is none. */
  readonly generatorContingencies?: 'all' | 'none' | readonly number[];
}

/** Elements that go out together. Generators are 1-based rows. */
export interface ListedOutage {
  readonly name?: string;
  readonly branches?: readonly BranchReference[];
  readonly generators?: readonly number[];
}

/** Names a limit for people and scripts, in the file's numbering. */
export interface LimitName {
  readonly limit: LimitKind;
  /** Thermal limits have an upper side only, which holds at both ends. */
  readonly side: Side;
  /** For voltage, active and reactive limits. */
  readonly bus?: number;
  /** The 1-based row of a unit whose own fixed output is limited. */
  readonly generator?: number;
  /** For angle and thermal limits: the 1-based row, and the bus numbers at its ends. */
  readonly branch?: number;
  readonly from?: number;
  readonly to?: number;
  /** The branch's own name in the file, or the interface's. Untrusted text. */
  readonly name?: string;
  /** For a thermal limit on the current, whose figures are in MVA at 1 p.u. of voltage. */
  readonly as?: 'current';
  /** For a reactive limit that a capability curve has a part in. */
  readonly curve?: true;
  /** The voltage is no limit, but the band of this tap changer or shunt, which was not proved to move. Untrusted text. */
  readonly bandOf?: string;
}

/** A limit with figures, in p.u. (voltage), degrees, MW, MVAr or MVA. */
export interface LimitReading extends LimitName {
  /** The value is an output or a set point that is fixed. */
  readonly fixed?: true;
  readonly value: number;
  readonly bound: number;
  readonly unit: string;
}

/** A side of a limit that was moved out from `bound`, the case's or the study's, to `heldAt`. */
export interface HeldLimit extends LimitReading {
  readonly heldAt: number;
  /** It is the outage that breaks it, and `value` is that after the outage. */
  readonly afterOutage?: true;
}

/** What ends a range: a limit, the loss of a solution, or nothing short of the inputs' caps. */
export type Stop = LimitName | { readonly limit: 'solvability' | 'none' };
