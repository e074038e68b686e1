import type { Findings } from '../findings/findings.js';

/** A number may differ by the larger of the two allowances. `any` accepts every value. */
export type Tolerance = 'any' | { readonly relative?: number; readonly absolute?: number };

export type Value = number | string | readonly number[];

interface Field {
  readonly of: (findings: Findings) => Value | null | undefined;
  /** Without one, the value must be equal. */
  readonly tolerance?: Tolerance;
  /** For measures of the certified set: 1 if the value rises as the set grows, -1 if it falls. */
  readonly size?: 1 | -1;
}

/** Searches stop within about 0.1% of their goal, so last-bit differences between machines can move a result that far. */
const SEARCH = { relative: 0.005 };
/** Chance and volume have many boxes of almost equal worth, and a polygon depends on where its budget ran out. */
const SHAPE = { relative: 0.02 };

function sides({ certificate }: Findings, side: 'lower' | 'upper'): number[] | undefined {
  return certificate?.scale === undefined ? certificate?.box?.map((range) => range[side]) : undefined;
}

const fields = {
  verdict: { of: ({ verdict }) => verdict },
  caseDigest: { of: ({ certificate }) => certificate?.case.sha256 },
  inputs: { of: ({ inputs }) => inputs.length },
  dropped: { of: ({ dropped }) => dropped.length },
  // Absent where there are none, as in golden files from before limits could be held or waived.
  held: { of: ({ scope }) => scope.held.length || undefined },
  waived: { of: ({ scope }) => scope.waived.length || undefined },
  // For chance and volume several limits bind at once, and which of them is named can differ between machines.
  binding: { of: ({ certificate }) => (certificate?.scale === undefined ? undefined : certificate.binding.limit) },
  scale: { of: ({ certificate }) => certificate?.scale, tolerance: SEARCH, size: 1 },
  probability: { of: ({ certificate }) => certificate?.probability, tolerance: SEARCH, size: 1 },
  // In a normal tail, a small move of a face is a much larger share of the probability.
  risk: { of: ({ certificate }) => certificate?.risk, tolerance: { relative: 0.05 }, size: -1 },
  logVolume: { of: ({ certificate }) => certificate?.logVolume, tolerance: { absolute: 0.01 }, size: 1 },
  lower: { of: (findings) => sides(findings, 'lower'), tolerance: SHAPE, size: -1 },
  upper: { of: (findings) => sides(findings, 'upper'), tolerance: SHAPE, size: 1 },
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
} satisfies Record<string, Field>;

export type FieldName = keyof typeof fields;
export type Values = Readonly<Partial<Record<FieldName, Value>>>;

/** What a golden file holds. Times, and counts of samples and cells, say nothing about the answer and stay out. */
export const FIELDS: Readonly<Record<FieldName, Field>> = fields;

export function valuesOf(findings: Findings): Values {
  const round = (value: number): number => Number(value.toPrecision(7));
  const entries = Object.entries(FIELDS).flatMap(([name, field]) => {
    const value = field.of(findings);
    if (value === null || value === undefined) return [];
    return [[name, typeof value === 'string' ? value : typeof value === 'number' ? round(value) : value.map(round)]];
  });
  return Object.fromEntries(entries);
}
