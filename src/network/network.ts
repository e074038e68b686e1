import type { Case } from '../case/case.js';

export const PQ = 1;
export const PV = 2;
export const REFERENCE = 3;

/**
 * The energised part of a case, in per unit and radians. Buses, branches and generators are indexed densely from 0 in
 * file order; `row` arrays lead back to the case's tables.
 */
export interface Network {
  readonly source: Case;
  readonly baseMVA: number;
  readonly buses: Buses;
  readonly branches: Branches;
  readonly generators: Generators;
  readonly warnings: readonly string[];
  /** After a contingency. What is lost and still in the tables carries no power, and has no limit, input or controller. */
  readonly lost?: Lost;
}

/** Buses by their indices, and the 0-based rows of the case's tables. */
export interface Lost {
  readonly buses: ReadonlySet<number>;
  readonly branchRows: ReadonlySet<number>;
  readonly generatorRows: ReadonlySet<number>;
}

export interface Buses {
  readonly count: number;
  readonly row: Int32Array;
  /** The bus number in the file. */
  readonly number: Float64Array;
  /** A fused bus is found by any of its numbers. */
  readonly indexOf: ReadonlyMap<number, number>;
  /** PQ, PV or REFERENCE, after buses without a live generator have become PQ. */
  readonly kind: Uint8Array;
  /** Islands are numbered from 0 in order of their first bus. */
  readonly island: Int32Array;
  /** The loads alone, which a study scales. */
  readonly loadP: Float64Array;
  readonly loadQ: Float64Array;
  /** Load less fixed infeed: what the generators and the branches have to supply. */
  readonly demandP: Float64Array;
  readonly demandQ: Float64Array;
  /** Summed over the live generators, as dispatched in the file. */
  readonly generationP: Float64Array;
  readonly generationQ: Float64Array;
  readonly shuntG: Float64Array;
  readonly shuntB: Float64Array;
  /** The set point at PV and reference buses; elsewhere the file's voltage. */
  readonly vm: Float64Array;
  readonly va: Float64Array;
}

/** The π model: i_from = y_ff v_from + y_ft v_to and i_to = y_tf v_from + y_tt v_to, with y = g + jb. */
export interface Branches {
  readonly count: number;
  readonly row: Int32Array;
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly gff: Float64Array;
  readonly bff: Float64Array;
  readonly gft: Float64Array;
  readonly bft: Float64Array;
  readonly gtf: Float64Array;
  readonly btf: Float64Array;
  readonly gtt: Float64Array;
  readonly btt: Float64Array;
}

export interface Generators {
  readonly count: number;
  readonly row: Int32Array;
  readonly bus: Int32Array;
}

/** A generator limit summed over each bus's live generators, in p.u. */
export function summedLimit(network: Network, column: 'pmin' | 'pmax' | 'qmin' | 'qmax'): Float64Array {
  const { row, bus, count } = network.generators;
  const sums = new Float64Array(network.buses.count);
  for (let g = 0; g < count; g++) sums[bus[g]] += network.source.generators[row[g]][column];
  for (let k = 0; k < sums.length; k++) sums[k] /= network.baseMVA;
  return sums;
}
