import type { Controller, LoadParts } from '../solver/devices/device.js';

/** A case in MATPOWER's model and units (MW, MVAr, p.u., degrees), with the file's numbering and order. */
export interface Case {
  /** The file's name without folder or extension. */
  readonly name: string;
  /** Where it was read from, for messages. */
  readonly file?: string;
  readonly baseMVA: number;
  readonly buses: readonly Bus[];
  readonly generators: readonly Generator[];
  readonly branches: readonly Branch[];
  /** The names of the elements whose phases differ. Each counts as the sum of its phases, if the user allows that. */
  readonly unbalanced?: readonly string[];
  /** The file's controllers. The tables have each at its stored position. */
  readonly controls?: readonly Controller[];
  /** The name of each controller that flowcert cannot model, with the reason. The user may let them stay as stored. */
  readonly unmodelled?: readonly string[];
  /** For a profile only: the loads and plants of a file that lists them one by one. They are no part of the digest. */
  readonly elements?: readonly CaseElement[];
  readonly interfaces?: readonly Interface[];
  /** For a dispatch only. */
  readonly flexible?: readonly Flexible[];
  /**
   * One for each generator that is no converter, and then perhaps as many for their reactive power. Only a dispatch reads them, so a
   * table that cannot be used is no error until then. They are no part of the case's digest.
   */
  readonly costs?: readonly Cost[] | { readonly fault: string; readonly line?: number };
  /** Oddities that the reader accepted and the user should hear of. */
  readonly warnings: readonly string[];
}

/** A limit in MW on the sum of the active flows at the from ends of 1-based rows. A negative row is subtracted. */
export interface Interface<Reference = number> {
  /** Untrusted text. */
  readonly name: string;
  readonly branches: readonly Reference[];
  readonly min?: number;
  readonly max?: number;
}

/** An area or a zone. Text is untrusted. */
export type Label = number | string;

/** They change no result, and are no part of the case's digest. A study may select buses by them. */
export interface Labels {
  readonly area?: Label;
  readonly zone?: Label;
}

/** The labels among a file's values. Anything but a number or a text is none. */
export function labelsOf(values: Readonly<Record<keyof Labels, unknown>>): Labels {
  const entries = Object.entries(values).flatMap(([field, value]) => {
    const label = typeof value === 'string' && /^\d+(\.0)?$/.test(value.trim()) ? Number(value) : value;
    if (typeof label === 'string') return label.trim() ? [[field, label.trim()]] : [];
    return Number.isFinite(label) ? [[field, label]] : [];
  });
  return Object.fromEntries(entries);
}

export interface Bus extends Labels {
  readonly number: number;
  /** 1 PQ, 2 PV, 3 reference, 4 isolated. */
  readonly type: 1 | 2 | 3 | 4;
  /** The load, which inputs at "loads" and `load-scale` move. */
  readonly pd: number;
  readonly qd: number;
  /** If the load depends on the voltage. `pd` and `qd` are then its power at 1 p.u. */
  readonly loadModel?: { readonly p: LoadParts; readonly q: LoadParts };
  /** In MW and MVAr: what flows in at a fixed rate and is neither load nor a generator's, such as a DC line's power. */
  readonly infeed?: { readonly p: number; readonly q: number };
  /** Some of that power comes from another bus or goes to one, so an outage cannot cut this bus off alone. */
  readonly dcTerminal?: true;
  readonly gs: number;
  readonly bs: number;
  readonly vm: number;
  readonly va: number;
  readonly baseKV: number;
  /** An infinite side is no limit. */
  readonly vmax: number;
  readonly vmin: number;
  /** The voltage limits after an outage, where the file gives others than these. */
  readonly emergency?: { readonly vmin?: number; readonly vmax?: number };
  /** The voltage limits that the file does not give. They are those of `DEFAULT_VOLTAGE_LIMITS`. */
  readonly assumed?: readonly ('vmin' | 'vmax')[];
  /** Untrusted text. */
  readonly name?: string;
  /** The file's other buses that closed switches fuse with this one. */
  readonly aliases?: readonly Alias[];
  /** A star point, an open line end or the like: not one of the file's buses, and numbered above them. */
  readonly internal?: true;
  readonly coordinates?: readonly [x: number, y: number];
}

/** In p.u., wherever a file gives none. */
export const DEFAULT_VOLTAGE_LIMITS = { vmin: 0.9, vmax: 1.1 } as const;

/** A bus's fields for the limits that its file gives, and the defaults for the others. */
export function voltageLimits(vmin?: number, vmax?: number): Pick<Bus, 'vmin' | 'vmax' | 'assumed'> {
  const assumed = [...(vmin === undefined ? ['vmin' as const] : []), ...(vmax === undefined ? ['vmax' as const] : [])];
  return {
    vmax: vmax ?? DEFAULT_VOLTAGE_LIMITS.vmax,
    vmin: vmin ?? DEFAULT_VOLTAGE_LIMITS.vmin,
    ...(assumed.length > 0 && { assumed }),
  };
}

/** A bus's field for those emergency limits that differ from its normal ones. */
export function emergencyLimits(normal: Pick<Bus, 'vmin' | 'vmax'>, given: Bus['emergency']): Pick<Bus, 'emergency'> {
  const sides = (['vmin', 'vmax'] as const).filter(
    (side) => Number.isFinite(given?.[side]) && given?.[side] !== normal[side],
  );
  return sides.length > 0 ? { emergency: Object.fromEntries(sides.map((side) => [side, given?.[side]])) } : {};
}

export interface Alias extends Labels {
  readonly number: number;
  readonly name?: string;
  /** The fractions of the fused bus's `pd` and `qd` that the file has at this one. Absent if it has no load. */
  readonly loadShare?: { readonly p: number; readonly q: number };
}

/** Limits may be infinite. */
export interface Generator {
  readonly bus: number;
  readonly pg: number;
  readonly qg: number;
  readonly qmax: number;
  readonly qmin: number;
  readonly vg: number;
  readonly inService: boolean;
  readonly pmax: number;
  readonly pmin: number;
  /**
   * The capability curve, by rising output: straight between its points, and level beyond the first and the last. The
   * unit must keep within both this and `qmin` to `qmax`.
   */
  readonly curve?: readonly { readonly p: number; readonly qmin: number; readonly qmax: number }[];
  /** The reactive side of a converter, such as a DC line's. Its active power is in its bus's `infeed`. */
  readonly converter?: true;
  /** What a dispatch may set, where the file says so. `q` is for a unit at a bus that does not hold its voltage. */
  readonly controllable?: { readonly p: boolean; readonly q: boolean; readonly voltage: boolean };
  /** Untrusted text. */
  readonly name?: string;
}

/** A load or a plant, under the file's own table and index. */
export interface CaseElement {
  readonly table: string;
  readonly index: number;
  /** Untrusted text. */
  readonly name?: string;
  /** Absent if it is out of service. */
  readonly power?: {
    readonly bus: number;
    /** Its part of the bus's load or infeed, in MW and MVAr: the file's values times `scaling`. */
    readonly p: number;
    readonly q: number;
    readonly scaling: number;
    /** The 1-based row, if it is a generator of the case. */
    readonly generator?: number;
    /** For a load, in the terms of its bus's. */
    readonly loadModel?: Bus['loadModel'];
  };
}

/** A part of a bus's load or infeed that a dispatch may set. Its powers flow into the bus, so a load's are negative. */
export interface Flexible extends Pick<Generator, 'pg' | 'qg' | 'pmin' | 'pmax' | 'qmin' | 'qmax' | 'curve' | 'name'> {
  /** The file's number, which may be an alias. */
  readonly bus: number;
  readonly partOf: 'load' | 'infeed';
  readonly cost?: Cost;
  readonly reactiveCost?: Cost;
}

/** Per hour, by the output in MW: a polynomial with its highest power first, or straight lines between rising points. */
export type Cost =
  | { readonly coefficients: readonly number[] }
  | { readonly points: readonly (readonly [output: number, cost: number])[] };

export interface Branch {
  readonly from: number;
  readonly to: number;
  readonly r: number;
  readonly x: number;
  readonly b: number;
  /** 0 means no limit. */
  readonly rateA: number;
  /** At the from end; 0 means 1. */
  readonly tap: number;
  readonly shift: number;
  readonly inService: boolean;
  /** On va(from) - va(to). Both 0 means no limit, and so does a side at or beyond ±360. */
  readonly angmin: number;
  readonly angmax: number;
  /** In p.u., at the two buses, outside the tap. They count in the branch's flows and leave with it. */
  readonly shunts?: { readonly gFrom: number; readonly bFrom: number; readonly gTo: number; readonly bTo: number };
  /** The file's own, such as "line 12". Untrusted text. */
  readonly name?: string;
  /** Rows with the same value are one device, such as a three-winding transformer, and an outage takes them all. */
  readonly unit?: number;
  /** Ratings for outages, in MVA; 0 or absent means none. */
  readonly rateB?: number;
  readonly rateC?: number;
  /** The rating that the file itself names for outages, and that holds there by default. */
  readonly emergencyRate?: number;
  /** If present, a rating limits the current: |S|/V at each end is at most the rating times that end's factor. */
  readonly currentRating?: { readonly from: number; readonly to: number };
}
