// Words and figures for the proved voltage bands and loadings. A proved figure is only ever rounded outward.
import { nameBranch } from '../../src/network/names.js';
import type { Loading, VoltageBand } from '../findings/bands.js';
import type { Judged } from '../findings/findings.js';
import { figure, present, roundDown, roundUp } from '../format.js';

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

/** Enough to show a difference of 1e-6 p.u. */
const FINE = 8;

/** The first sampled value that lies outside what was proved, if any does. */
export function sampleOutsideBands(judged: Judged): string | undefined {
  const band = judged.bands?.voltages.find(({ outside }) => outside);
  const flow = judged.bands?.loadings.find(({ outside }) => outside);
  const [found] = present(
    band?.sampled &&
      `Bus ${band.bus} was sampled at ${spanWords(band.sampled, FINE)} p.u., and its proved band is ${provedBandWords(band, FINE)}.`,
    flow?.sampled !== undefined &&
      flow.proved !== undefined &&
      `The flow on ${nameBranch(flow)} was sampled at ${figure(flow.sampled, FINE)} ${flow.unit}, and is proved to be at most ${figure(roundUp(flow.proved, FINE), FINE)}.`,
  );
  return found && `${found} The proof of ${provedSet(judged)} is not about the solution that the samples reached.`;
}
