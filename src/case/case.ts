/** A MATPOWER case in the file's own units (MW, MVAr, p.u., degrees), numbering and row order. */
export interface Case {
  /** The file's name without folder or extension. */
  readonly name: string;
  /** Where it was read from, for messages. */
  readonly file?: string;
  readonly baseMVA: number;
  readonly buses: readonly Bus[];
  readonly generators: readonly Generator[];
  readonly branches: readonly Branch[];
  /** Oddities that the reader accepted and the user should hear of. */
  readonly warnings: readonly string[];
}

export interface Bus {
  readonly number: number;
  /** 1 PQ, 2 PV, 3 reference, 4 isolated. */
  readonly type: 1 | 2 | 3 | 4;
  readonly pd: number;
  readonly qd: number;
  readonly gs: number;
  readonly bs: number;
  readonly vm: number;
  readonly va: number;
  readonly baseKV: number;
  readonly vmax: number;
  readonly vmin: number;
  /** From `bus_name`. Untrusted text. */
  readonly name?: string;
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
}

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
}
