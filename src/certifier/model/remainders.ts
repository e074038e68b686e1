import type { Intervals } from '../core/system.js';
import type { Problem } from '../../study/problem.js';
import { clipChange, encloseControls, type ControlLaw } from './control.js';
import { COSH_COS, COSH_SIN, NONE, SINH_COS, SINH_SIN, type Layout } from './layout.js';

/** The enclosures need sin to rise and cos to fall, so |t| ≤ π/2. The checker's series are cut for this size too. */
const LARGEST_STATE = 1.5;

/** Encloses every remainder, given ranges of the rows that contain 0. See `Layout` for what they are. */
export function encloseRemainders(
  problem: Problem,
  layout: Layout,
  laws: readonly ControlLaw[],
  rows: Intervals,
  inputs: Intervals,
  out: Intervals,
): boolean {
  const { lower, upper } = rows;
  for (let row = 0; row < layout.imbalanceRows; row++) {
    if (!(lower[row] >= -LARGEST_STATE && upper[row] <= LARGEST_STATE)) return false;
  }
  for (let c = 0; c < layout.corridors.count; c++) encloseCorridor(rows, c, layout.ratioRows + c, out, 4 * c);

  /** e^x - 1 - x for x = factor·δρ: convex, and least at 0. */
  const curvature = (bus: number, factor: number, remainder: number): void => {
    const a = factor * lower[layout.voltageRow[bus]];
    const b = factor * upper[layout.voltageRow[bus]];
    out.lower[remainder] = 0;
    out.upper[remainder] = Math.max(Math.expm1(a) - a, Math.expm1(b) - b, 0);
  };
  /** (e^(-2δρ) - 1) times the range from a to b. */
  const scaled = (bus: number, a: number, b: number, remainder: number): void => {
    const least = Math.expm1(-2 * upper[layout.voltageRow[bus]]);
    const most = Math.expm1(-2 * lower[layout.voltageRow[bus]]);
    out.lower[remainder] = Math.min(most * a, least * b);
    out.upper[remainder] = Math.max(least * a, most * b);
  };
  for (const bus of layout.floating) curvature(bus, -2, layout.busRemainder[bus]);
  layout.inputRemainder.forEach((remainder, i) => {
    if (remainder !== NONE) scaled(problem.inputs[i].busIndex, inputs.lower[i], inputs.upper[i], remainder);
  });
  for (const { bus, remainder } of layout.setPoints) {
    const reactive = layout.reactiveRow[bus];
    // Without a share this remainder is in no equation, and any group will do.
    const imbalance = layout.imbalanceRows + Math.max(problem.balance.group[bus], 0);
    // In a solution the output is within its range, so the product is only needed there.
    const law = laws[layout.controlOf[bus]] as ControlLaw | undefined;
    const [least, most] = [lower[reactive], upper[reactive]].map((end) => (law ? clipChange(law, end) : end));
    scaled(bus, Math.min(least, 0), Math.max(most, 0), remainder);
    scaled(bus, lower[imbalance], upper[imbalance], remainder + 1);
    curvature(bus, 1, remainder + 2);
  }
  encloseControls(layout, laws, rows, out);
  return true;
}

function encloseCorridor(
  { lower, upper }: Intervals,
  angle: number,
  ratio: number,
  out: Intervals,
  first: number,
): void {
  const sinLow = Math.sin(lower[angle]);
  const sinHigh = Math.sin(upper[angle]);
  const sinhLow = Math.sinh(lower[ratio]);
  const sinhHigh = Math.sinh(upper[ratio]);
  // cos t - 1 lies in [cosLow, 0] and cosh r - 1 in [0, coshHigh]. These forms keep their digits for small arguments.
  const sinSquared = Math.max(-sinLow, sinHigh) ** 2;
  const sinhSquared = Math.max(-sinhLow, sinhHigh) ** 2;
  const cosLow = -sinSquared / (1 + Math.sqrt(1 - sinSquared));
  const coshHigh = sinhSquared / (1 + Math.sqrt(1 + sinhSquared));

  // cosh r cos t - 1
  out.lower[first + COSH_COS] = cosLow;
  out.upper[first + COSH_COS] = coshHigh;
  // sinh r sin t
  out.lower[first + SINH_SIN] = Math.min(sinhLow * sinHigh, sinhHigh * sinLow);
  out.upper[first + SINH_SIN] = Math.max(sinhLow * sinLow, sinhHigh * sinHigh);
  // sinh r cos t - r = sinh r (cos t - 1) + (sinh r - r), and the last term rises
  out.lower[first + SINH_COS] = sinhHigh * cosLow + (sinhLow - lower[ratio]);
  out.upper[first + SINH_COS] = sinhLow * cosLow + (sinhHigh - upper[ratio]);
  // cosh r sin t - t = (cosh r - 1) sin t + (sin t - t), and the last term falls
  out.lower[first + COSH_SIN] = coshHigh * sinLow + (sinHigh - upper[angle]);
  out.upper[first + COSH_SIN] = coshHigh * sinHigh + (sinLow - lower[angle]);
}
