import type { Network } from '../network/network.js';
import { toPhasors } from './phasors.js';
import type { Voltages } from './state.js';

/** Powers in p.u. */
export interface Flows {
  /** Into each branch, at its from end and at its to end. */
  readonly pf: Float64Array;
  readonly qf: Float64Array;
  readonly pt: Float64Array;
  readonly qt: Float64Array;
  /** Into the branches and the shunt at each bus: generation less load. */
  readonly p: Float64Array;
  readonly q: Float64Array;
  /** Real and imaginary part of each bus's voltage, side by side. */
  readonly phasors: Float64Array;
}

export function createFlows({ buses, branches }: Network): Flows {
  const [pf, qf, pt, qt] = Array.from({ length: 4 }, () => new Float64Array(branches.count));
  const p = new Float64Array(buses.count);
  const q = new Float64Array(buses.count);
  return { pf, qf, pt, qt, p, q, phasors: new Float64Array(2 * buses.count) };
}

/** Works from the branch data alone, not from the solver's admittance matrix, and allocates nothing. */
export function computeFlows({ buses, branches }: Network, state: Voltages, out: Flows): void {
  const { pf, qf, pt, qt, p, q, phasors } = out;
  const { from, to, gff, bff, gft, bft, gtf, btf, gtt, btt } = branches;
  toPhasors(state, phasors);
  for (let k = 0; k < buses.count; k++) {
    const squared = state.vm[k] * state.vm[k];
    p[k] = buses.shuntG[k] * squared;
    q[k] = -buses.shuntB[k] * squared;
  }
  for (let l = 0; l < branches.count; l++) {
    const f = from[l];
    const t = to[l];
    const fromRe = phasors[2 * f];
    const fromIm = phasors[2 * f + 1];
    const toRe = phasors[2 * t];
    const toIm = phasors[2 * t + 1];
    // i_from = (y_ff + y_ft) v_from - y_ft (v_from - v_to) keeps its digits when the line is short.
    const dropRe = fromRe - toRe;
    const dropIm = fromIm - toIm;
    const gf = gff[l] + gft[l];
    const bf = bff[l] + bft[l];
    const gt = gtt[l] + gtf[l];
    const bt = btt[l] + btf[l];
    const inRe = gf * fromRe - bf * fromIm - (gft[l] * dropRe - bft[l] * dropIm);
    const inIm = gf * fromIm + bf * fromRe - (gft[l] * dropIm + bft[l] * dropRe);
    const backRe = gt * toRe - bt * toIm + (gtf[l] * dropRe - btf[l] * dropIm);
    const backIm = gt * toIm + bt * toRe + (gtf[l] * dropIm + btf[l] * dropRe);
    p[f] += pf[l] = fromRe * inRe + fromIm * inIm;
    q[f] += qf[l] = fromIm * inRe - fromRe * inIm;
    p[t] += pt[l] = toRe * backRe + toIm * backIm;
    q[t] += qt[l] = toIm * backRe - toRe * backIm;
  }
}
