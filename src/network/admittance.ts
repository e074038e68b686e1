import type { Network } from './network.js';
import { incidence } from './topology.js';

/** The bus admittance matrix Y = G + jB by rows. Each row starts with its diagonal entry. */
export interface Admittance {
  readonly start: Int32Array;
  readonly index: Int32Array;
  readonly g: Float64Array;
  readonly b: Float64Array;
  /** Each row's sum, added up branch by branch because y and -y of a very short line would swamp the other terms. */
  readonly sumG: Float64Array;
  readonly sumB: Float64Array;
}

export function buildAdmittance({ buses, branches }: Network): Admittance {
  const { from, gff, bff, gft, bft, gtf, btf, gtt, btt } = branches;
  const ends = incidence(buses.count, branches);
  const capacity = buses.count + 2 * branches.count;
  const start = new Int32Array(buses.count + 1);
  const index = new Int32Array(capacity);
  const g = new Float64Array(capacity);
  const b = new Float64Array(capacity);
  const sumG = buses.shuntG.slice();
  const sumB = buses.shuntB.slice();
  const slotOf = new Int32Array(buses.count).fill(-1);
  let used = 0;
  for (let k = 0; k < buses.count; k++) {
    const diagonal = (slotOf[k] = used++);
    index[diagonal] = k;
    g[diagonal] = buses.shuntG[k];
    b[diagonal] = buses.shuntB[k];
    for (let p = ends.start[k]; p < ends.start[k + 1]; p++) {
      const l = ends.branch[p];
      const other = ends.neighbour[p];
      if (slotOf[other] < diagonal) index[(slotOf[other] = used++)] = other;
      // A branch from a bus to itself is listed twice in a row, once for each end.
      const atFrom = from[l] === k && !(p > ends.start[k] && ends.branch[p - 1] === l);
      const ownG = atFrom ? gff[l] : gtt[l];
      const ownB = atFrom ? bff[l] : btt[l];
      const mutualG = atFrom ? gft[l] : gtf[l];
      const mutualB = atFrom ? bft[l] : btf[l];
      g[diagonal] += ownG;
      b[diagonal] += ownB;
      g[slotOf[other]] += mutualG;
      b[slotOf[other]] += mutualB;
      sumG[k] += ownG + mutualG;
      sumB[k] += ownB + mutualB;
    }
    start[k + 1] = used;
  }
  return { start, index, g, b, sumG, sumB };
}
