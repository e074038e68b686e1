import type { Certificate, InputName, InputRange, Polytope } from './certificate.js';
import type { External } from './external.js';

/** The set that a certificate claims. A file spreads it over optional fields; in memory it is one of these. */
export type StatedClaim =
  | { readonly shape: 'box'; readonly ranges: readonly InputRange[] }
  /** u = t·weight for 0 ≤ t ≤ scale. */
  | { readonly shape: 'segment'; readonly scale: number; readonly direction: Certificate['direction'] }
  | {
      readonly shape: 'polygon';
      readonly vertices: NonNullable<Certificate['polygon']>;
      readonly axes: readonly InputName[] | undefined;
    }
  | { readonly shape: 'polytope'; readonly polytope: Polytope; readonly risk?: number }
  | { readonly shape: 'ellipsoid'; readonly scale: number; readonly axes: NonNullable<Certificate['ellipsoid']> }
  | { readonly shape: 'external'; readonly external: External; readonly axes: readonly InputName[] | undefined }
  /** A given range of which no part was proved. */
  | { readonly shape: 'nothing' };

export type Shape = Exclude<StatedClaim['shape'], 'external' | 'nothing'>;

/** The one place that tells a shape from the fields of a file. Each side then confirms what it needs of it. */
export function statedClaim(certificate: Omit<Certificate, 'proof'>): StatedClaim {
  const { study, polygon, axes, polytope, risk, ellipsoid, direction, scale, box, external } = certificate;
  if (polygon) return { shape: 'polygon', vertices: polygon, axes };
  if (external) return box ? { shape: 'box', ranges: box } : { shape: 'external', external, axes };
  if (polytope) return { shape: 'polytope', polytope, risk };
  if (ellipsoid) return { shape: 'ellipsoid', scale: scale ?? NaN, axes: ellipsoid };
  if (study.objective === 'loadability') return { shape: 'segment', scale: scale ?? NaN, direction };
  return box ? { shape: 'box', ranges: box } : { shape: 'nothing' };
}
