import { z } from 'zod';

/** What a search may spend. It stops at either bound, with the best result that it has proved. */
export const budgetSchema = z.strictObject({
  /** Default: 256. */
  maxCells: z.int().positive().optional().describe('The most cells for refinement, and for the polygon.'),
  /** Default: 60 for refinement, 180 for a polygon, and 1800 for chance, volume and the method 'lp'. */
  maxSeconds: z.union([z.number().positive(), z.literal(Infinity)]).optional(),
});
export type SearchBudget = Readonly<z.infer<typeof budgetSchema>>;

/** How a range is searched for. The library, the command, suites and queued tasks all take their options from this. */
export const searchSchema = budgetSchema.extend({
  method: z.enum(['nonlinear', 'lp']).optional().describe('How the range is found. Default: nonlinear.'),
  refine: z.boolean().optional().describe('Split the range into cells to get nearer the true limit.'),
});
export type Search = Readonly<z.infer<typeof searchSchema>>;
