// The claimed set, once the certificate's headline figures agree with it.
import { FIRST_FORMAT, type Certificate, type InputName } from '../certificate/certificate.js';
import { QUANTITY_UNITS } from '../study/study.js';
import { Interval } from './interval.js';
import { convexRing, type Ring } from './polygon.js';
import { demand } from './refusal.js';
import type { Input } from './setting.js';

export type Claim =
  | { readonly shape: 'box'; readonly ranges: readonly Interval[] }
  /** u = t·weights, with t in the one range. */
  | { readonly shape: 'segment'; readonly ranges: readonly Interval[]; readonly weights: readonly number[] }
  | { readonly shape: 'polygon'; readonly ring: Ring };

const FIGURES = {
  robustness: ['box', 'scale'],
  loadability: ['direction', 'scale'],
  chance: ['box', 'probability'],
  volume: ['box', 'logVolume'],
  given: ['box', 'scale', 'fraction', 'verdict'],
  polygon: ['polygon', 'axes'],
} as const;

export function claimOf(certificate: Certificate, inputs: readonly Input[]): Claim {
  const { study, polygon, axes, direction, box = [], scale = 0 } = certificate;
  const kind = polygon ? 'polygon' : study.objective;
  for (const figure of Object.values(FIGURES).flat()) {
    const due = FIGURES[kind].some((own) => own === figure);
    demand((certificate[figure] !== undefined) === due, `a ${kind} claim ${due ? 'needs' : 'has no'} "${figure}"`);
  }
  const names: readonly InputName[] = axes ?? direction ?? box;
  demand(names.length === inputs.length, `the claim has ${names.length} inputs, and the study ${inputs.length}`);
  inputs.forEach(({ bus, quantity }, i) => {
    const same = names[i].bus === bus && names[i].quantity === quantity && names[i].unit === QUANTITY_UNITS[quantity];
    demand(same, `input ${i + 1} of the claim is not the study's ${quantity} at bus ${bus}`);
  });
  demand(scale >= 0, 'the scale is negative');

  if (polygon) {
    demand(inputs.length === 2, 'a polygon needs two inputs');
    return { shape: 'polygon', ring: convexRing(polygon) };
  }
  const scaled = kind === 'robustness' || kind === 'loadability';
  demand(!scaled || inputs.some(({ weight }) => weight !== 0), 'every weight is zero');
  if (direction) {
    inputs.forEach(({ weight, min, max }, i) => {
      demand(direction[i].weight === weight, `the direction's weight for input ${i + 1} is not the study's`);
      demand(min <= Math.min(0, scale * weight) && Math.max(0, scale * weight) <= max, `input ${i + 1} passes its cap`);
    });
    return { shape: 'segment', ranges: [new Interval(0, scale)], weights: inputs.map(({ weight }) => weight) };
  }
  const ranges = box.map(({ lower, upper }) => new Interval(lower, upper));
  ranges.forEach(({ lo, hi }, i) => {
    const [lower, upper] = scaled ? cube(inputs[i], scale) : kind === 'given' ? part(inputs[i], scale) : [lo, hi];
    demand(lower <= upper, `the range of input ${i + 1} is empty`);
    demand(lo <= lower && upper <= hi, `scale ${scale} needs input ${i + 1} over ${lower}..${upper}, beyond the box`);
  });
  confirmFigures(certificate, inputs, ranges);
  return { shape: 'box', ranges };
}

const cube = ({ weight, min, max }: Input, scale: number): number[] => [
  Math.max(min, -scale * weight),
  Math.min(max, scale * weight),
];

/** min..max, shrunk toward its point nearest zero. */
function part({ min, max }: Input, scale: number): number[] {
  const anchor = Math.min(Math.max(0, min), max);
  demand(min <= max && max - min < Infinity, 'a given range needs a finite min and max, in that order');
  return [min, max].map((end) => (scale === 1 ? end : anchor + scale * (end - anchor)));
}

/** These describe the box, and are confirmed in plain floating point. */
function confirmFigures(certificate: Certificate, inputs: readonly Input[], ranges: readonly Interval[]): void {
  const { scale = 0, fraction, verdict, probability, logVolume } = certificate;
  if (verdict) {
    demand(scale <= 1 && fraction === scale, 'the fraction must equal the scale, and be at most 1');
    demand((verdict === 'certified') === (scale === 1), `the verdict "${verdict}" does not fit fraction ${scale}`);
  }
  if (probability !== undefined) {
    // `doubt` is far more than the series' rounding, so with it the product is a lower bound.
    const product = (doubt: number): number =>
      ranges.reduce((total, { lo, hi }, i) => {
        const [below, above] = [lo, hi].map((end) => normal(end / (inputs[i].sigma ?? NaN)));
        return total * Math.max(above - below - doubt * (Math.abs(above) + Math.abs(below)), 0);
      }, 1);
    const own = product(0);
    const room = Math.min(1e-9, 1e-6 * own + 1e-300);
    const most = certificate.format === FIRST_FORMAT ? Math.min(own + room, 1) : product(1e-13);
    demand(
      product(1e-12) - room <= probability && probability <= most,
      `the box has probability ${own}, not ${probability}`,
    );
  }
  if (logVolume !== undefined) {
    const term = ({ lo, hi }: Interval, weight: number): number => (weight > 0 ? weight * Math.log(hi - lo) : 0);
    const own = ranges.reduce((total, range, i) => total + term(range, inputs[i].weight), 0);
    const agrees = Math.abs(logVolume - own) <= 1e-9 * Math.max(1, Math.abs(logVolume));
    demand(agrees, `the box has logVolume ${own}, not ${logVolume}`);
  }
}

/** Φ(x) - ½ = φ(x)·(x + x³/3 + x⁵/15 + …) */
function normal(x: number): number {
  if (Math.abs(x) > 9) return Math.sign(x) / 2;
  let total = 0;
  for (let n = 3, term = x; n < 300; term *= (x * x) / n, n += 2) total += term;
  return (total * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
}
