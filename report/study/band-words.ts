// Words and figures for the proved voltage bands and loadings. A proved figure is only ever rounded outward.
import { nameBranch } from '../../src/network/names.js';
import type { Bound, Loading, VoltageBand } from '../findings/bands.js';
import type { Judged } from '../findings/findings.js';
import { count, figure, roundDown, roundUp } from '../format.js';

/** The set over which the figures are proved, such as "the certified box". */
export function provedSet({ claim, certificate }: Judged): string {
  const isPart = (certificate?.verdict ?? 'certified') !== 'certified';
  return isPart ? 'the certified part of the given range' : `the certified ${claim?.shape}`;
}

/** A flow as a percentage of the branch's rating, if it has one. */
export function ofRating({ rating }: Loading, flow: number | undefined): number | undefined {
  return rating && rating.at > 0 && flow !== undefined ? (100 * flow) / rating.at : undefined;
}

/** The factor covers the rounding of the division. */
export function provedPercentage(loading: Loading): number | undefined {
  const percentage = ofRating(loading, loading.proved);
  return percentage && percentage * (1 + 4 * Number.EPSILON);
}

/** Enough significant digits to show two of a band's width. */
export function voltageDigits({ proved }: VoltageBand): number {
  const width = proved ? proved[1] - proved[0] : 0;
  return width < 1e-9 ? 5 : Math.max(5, 2 - Math.floor(Math.log10(width)));
}

export function provedBandWords(band: VoltageBand, digits: number = voltageDigits(band)): string {
  if (!band.proved) return 'no bound';
  return spanWords([roundDown(band.proved[0], digits), roundUp(band.proved[1], digits)], digits);
}

export function spanWords(ends: readonly number[], digits: number): string {
  return [...new Set(ends.map((end) => figure(end, digits)))].join(' to ');
}

export function boundWords(bound: Bound | undefined, digits: number = 5): string {
  if (!bound) return 'none';
  return figure(bound.at, digits) + (bound.status === 'in force' ? '' : ` (${bound.status})`);
}

const DIGITS_OF_WARNING = 8;

/** One warning if any sampled value lies outside what was proved. */
export function outsideWarnings(judged: Judged): string[] {
  const { voltages = [], loadings = [] } = judged.bands ?? {};
  const digits = DIGITS_OF_WARNING;
  const buses = voltages
    .filter(({ outside }) => outside)
    .map((band) => {
      const [sampled, proved] = [spanWords(band.sampled ?? [], digits), provedBandWords(band, digits)];
      return `bus ${band.bus} was sampled at ${sampled} p.u., and its proved band is ${proved}`;
    });
  const branches = loadings
    .filter(({ outside }) => outside)
    .map(({ sampled = NaN, proved = NaN, unit, ...row }) => {
      const [seen, most] = [sampled, roundUp(proved, digits)].map((flow) => figure(flow, digits));
      return `${nameBranch(row)} was sampled at ${seen} ${unit}, and its proved loading is at most ${most}`;
    });
  const [first] = [...buses, ...branches];
  if (first === undefined) return [];
  const where = `${count(buses.length, 'bus', 'buses')} and ${count(branches.length, 'branch', 'branches')}`;
  return [
    `at ${where}, samples of ${provedSet(judged)} lie outside the proved voltage bands and loadings: ${first}. ` +
      'The proof shows that a solution exists within those figures, and not that it is the only one. ' +
      'Either the samples reached another solution, or flowcert has a fault. Do not rely on those figures for the ' +
      'solution that the grid would reach',
  ];
}
