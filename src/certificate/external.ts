// A set of deviations that comes from another method, in the order of the study's inputs and in their units.
import { z } from 'zod';

export interface Bounds {
  readonly lower: number;
  readonly upper: number;
}

type Matrix = readonly (readonly number[])[];

/** A·u ≤ b */
export interface Inequalities {
  readonly A: Matrix;
  readonly b: readonly number[];
}

/** (u - centre)ᵀ·matrix⁻¹·(u - centre) ≤ 1, where the matrix is symmetric and positive definite. */
export interface Ellipsoid {
  readonly centre: readonly number[];
  readonly matrix: Matrix;
}

export type ExternalSet =
  { readonly box: readonly Bounds[] } | { readonly inequalities: Inequalities } | { readonly ellipsoid: Ellipsoid };

/** `anchor` is a point of the set. Unless the set is a box, `ranges` hold it with room to spare. */
export interface External {
  readonly set: ExternalSet;
  readonly anchor: readonly number[];
  readonly ranges: readonly Bounds[];
}

const numbers = z.array(z.number());
export const boundsSchema = z.array(z.object({ lower: z.number(), upper: z.number() }));
export const inequalitiesSchema = z.strictObject({ A: z.array(numbers), b: numbers });
export const ellipsoidSchema = z.strictObject({ centre: numbers, matrix: z.array(numbers) });

export const externalSchema = z.object({
  set: z.union([
    z.strictObject({ box: boundsSchema }),
    z.strictObject({ inequalities: inequalitiesSchema }),
    z.strictObject({ ellipsoid: ellipsoidSchema }),
  ]),
  anchor: numbers,
  ranges: boundsSchema,
});
