import type { Findings } from '../report/findings/findings.js';
import { type GoldenFields, SEARCH, SHAPE } from './golden.js';

function sides({ certificate }: Pick<Findings, 'certificate'>, side: 'lower' | 'upper'): number[] | undefined {
  return certificate?.scale === undefined ? certificate?.box?.map((range) => range[side]) : undefined;
}

export const CERTIFICATE_FIELDS: GoldenFields<Pick<Findings, 'certificate'>> = {
  caseDigest: { of: ({ certificate }) => certificate?.case.sha256 },
  // For chance and volume several limits bind at once, and which of them is named can differ between machines.
  binding: { of: ({ certificate }) => (certificate?.scale === undefined ? undefined : certificate.binding.limit) },
  scale: { of: ({ certificate }) => certificate?.scale, tolerance: SEARCH, size: 1 },
  probability: { of: ({ certificate }) => certificate?.probability, tolerance: SEARCH, size: 1 },
  // In a normal tail, a small move of a face is a much larger share of the probability.
  risk: { of: ({ certificate }) => certificate?.risk, tolerance: { relative: 0.05 }, size: -1 },
  logVolume: { of: ({ certificate }) => certificate?.logVolume, tolerance: { absolute: 0.01 }, size: 1 },
  lower: { of: (result) => sides(result, 'lower'), tolerance: SHAPE, size: -1 },
  upper: { of: (result) => sides(result, 'upper'), tolerance: SHAPE, size: 1 },
};

export const STUDY_FIELDS: GoldenFields<Findings> = {
  verdict: { of: ({ verdict }) => verdict },
  // Named here to keep its place in a golden file.
  caseDigest: CERTIFICATE_FIELDS.caseDigest,
  inputs: { of: ({ inputs }) => inputs.length },
  dropped: { of: ({ dropped }) => dropped.length },
  // Absent where there are none, as in golden files from before limits could be held or waived.
  held: { of: ({ scope }) => scope.held.length || undefined },
  waived: { of: ({ scope }) => scope.waived.length || undefined },
  ...CERTIFICATE_FIELDS,
  witnessScale: { of: ({ validation }) => validation?.witness?.scale, tolerance: SEARCH },
  // A median over random directions moves by a few hundredths with the seed.
  reach: {
    of: ({ region, validation }) => region?.validation?.reach ?? validation?.reach,
    tolerance: { absolute: 0.05 },
    size: 1,
  },
  area: { of: ({ trace }) => trace?.area, tolerance: SEARCH },
  coveringRatio: { of: ({ trace }) => trace?.coveringRatio, tolerance: SHAPE },
  tightness: { of: ({ trace }) => trace?.tightness, tolerance: SHAPE },
  polygonArea: { of: ({ trace }) => trace?.also[0]?.claimedArea, tolerance: SHAPE, size: 1 },
};
