// Another method's set: read from a program or a file, and made into a claim that the harness can try to break.
import { z } from 'zod';
import { boundsSchema, type Ellipsoid, ellipsoidSchema } from '../../src/certificate/external.js';
import { type ExternalSet, type Inequalities, inequalitiesSchema } from '../../src/certificate/external.js';
import { InputError } from '../../src/errors.js';
import { parseWith, readTypedJson } from '../../src/io/json.js';
import { MIB } from '../../src/io/text.js';
import { matrixFault } from '../../src/study/correlation.js';
import { nameInput } from '../../src/study/input-names.js';
import type { Input, Problem } from '../../src/study/problem.js';
import {
  type InequalitiesTable,
  readEllipsoidTable,
  readInequalitiesTable,
  setKindOf,
} from '../../src/study/tables.js';
import { claimFromBounds } from './bounds-table.js';
import { type BoxClaim, plainBox } from './box.js';
import type { EllipsoidClaim } from './ellipsoid.js';
import { claimFromInequalities, constraintsOf, placesOf } from './inequalities-table.js';
import { type PolytopeClaim, polytopeClaim } from './polytope.js';
import { studyCaps } from './shape.js';

type SetClaim = BoxClaim | PolytopeClaim | EllipsoidClaim;

const MAX_SET_BYTES = 256 * MIB;
/** A computed matrix differs from its transpose by rounding: at most this much, as a correlation. */
const ASYMMETRY = 1e-6;

const numbers = z.array(z.number());
const setSchema = z.strictObject({
  box: z.union([boundsSchema, z.strictObject({ lower: numbers, upper: numbers })]).optional(),
  inequalities: inequalitiesSchema.optional(),
  ellipsoid: ellipsoidSchema.optional(),
});

/** A set as a program or a JSON file gives it. A box may also be two lists. */
export type SetSpec = ExternalSet | { readonly box: Readonly<Record<'lower' | 'upper', readonly number[]>> };

export function parseSet(inputs: readonly Input[], given: unknown, file: string): ExternalSet {
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file });
  };
  const requireEach = (what: string, { length }: readonly unknown[]): void => {
    if (length !== inputs.length) refuse(`${what} has ${length} entries, but the study has ${inputs.length} inputs`);
  };
  const { box, inequalities, ellipsoid } = parseWith(setSchema, given, file);
  if ([box, inequalities, ellipsoid].filter(Boolean).length !== 1)
    refuse('give one of "box", "inequalities" and "ellipsoid"');
  if (inequalities) {
    const { A, b } = inequalities;
    A.forEach((row, r) => requireEach(`row ${r + 1} of A`, row));
    return A.length === b.length ? { inequalities } : refuse(`A has ${A.length} rows, but b has ${b.length}`);
  }
  if (ellipsoid) {
    requireEach('the centre', ellipsoid.centre);
    requireEach('the matrix', ellipsoid.matrix);
    ellipsoid.matrix.forEach((row, r) => requireEach(`row ${r + 1} of the matrix`, row));
    return { ellipsoid: symmetric(ellipsoid, refuse) };
  }
  const sides = box ?? [];
  for (const list of Array.isArray(sides) ? [sides] : [sides.lower, sides.upper]) requireEach('the box', list);
  const ranges = Array.isArray(sides) ? sides : sides.lower.map((lower, i) => ({ lower, upper: sides.upper[i] }));
  const reversed = ranges.findIndex(({ lower, upper }) => lower > upper);
  if (reversed >= 0) refuse(`lower is above upper for ${inputs[reversed].name}`);
  // A certificate's box names its inputs, and must not be laid over others.
  const named = (given as { box: Partial<Input>[] }).box;
  const other = inputs.findIndex(({ name }, i) => named[i]?.quantity && named[i].bus && nameInput(named[i]) !== name);
  return other < 0 ? { box: ranges } : refuse(`entry ${other + 1} of the box is not the study's ${inputs[other].name}`);
}

function symmetric({ centre, matrix: given }: Ellipsoid, refuse: (cause: string) => never): Ellipsoid {
  const matrix = given.map((row, i) =>
    row.map((entry, j) => {
      if (!(row[i] > 0)) refuse(`the matrix is not positive definite: entry ${i + 1} of its diagonal is ${row[i]}`);
      const isOff = Math.abs(entry - given[j][i]) > ASYMMETRY * Math.sqrt(row[i] * given[j][j]);
      return isOff ? refuse(`the matrix is not symmetric in row ${i + 1}, column ${j + 1}`) : (entry + given[j][i]) / 2;
    }),
  );
  if (matrixFault(correlationOf(matrix))) refuse('the matrix is not positive definite');
  return { centre, matrix };
}

function correlationOf(matrix: Ellipsoid['matrix']): number[][] {
  return matrix.map((row, i) => row.map((entry, j) => (i === j ? 1 : entry / Math.sqrt(row[i] * matrix[j][j]))));
}

/** JSON, or a CSV table whose header shows which kind of set it holds. */
export function readSet(problem: Problem, file: string): ExternalSet {
  const { inputs } = problem;
  if (/\.json$/i.test(file)) return parseSet(inputs, readTypedJson(file, MAX_SET_BYTES), file);
  const kind = setKindOf(file);
  if (kind === 'box') {
    const { lower, upper } = claimFromBounds(problem, file);
    return parseSet(inputs, { box: { lower, upper } }, file);
  }
  const table = kind === 'ellipsoid' ? readEllipsoidTable(file) : readInequalitiesTable(file);
  const places = placesOf(table, inputs);
  const inOrder = <Item>(list: readonly Item[]): Item[] => inputs.map((_, i) => list[places.indexOf(i)]);
  const rows = table.rows.map(({ coefficients }) => inOrder(coefficients));
  const bounds = table.rows.map(({ bound }) => bound);
  if (kind === 'inequalities') return { inequalities: { A: rows, b: bounds } };
  if (rows.length !== inputs.length)
    throw new InputError(`an ellipsoid needs a row for each of the ${inputs.length} inputs, but has ${rows.length}`, {
      file,
    });
  return parseSet(inputs, { ellipsoid: { centre: inOrder(bounds), matrix: inOrder(rows) } }, file);
}

/** Unbounded inequalities are `capped`: the claim is only their part within the study's caps. */
export async function claimOfSet(
  problem: Problem,
  set: ExternalSet,
  file: string,
): Promise<{ claim: SetClaim; capped?: boolean }> {
  if (!('inequalities' in set)) return { claim: claimAbout(problem, set, []) };
  return claimFromInequalities(problem, tableOf(set.inequalities, file, problem.inputs));
}

/** `anchor` lies inside the inequalities. The other sets have their own. */
export function claimAbout(problem: Problem, set: ExternalSet, anchor: readonly number[]): SetClaim {
  const { inputs } = problem;
  if ('box' in set) return plainBox(problem, set.box);
  if ('ellipsoid' in set) return ellipsoidClaim(set.ellipsoid);
  const body = constraintsOf(tableOf(set.inequalities, 'certificate', inputs), inputs);
  return polytopeClaim(body, { ...studyCaps(inputs), anchor });
}

function tableOf({ A, b }: Inequalities, file: string, inputs: readonly Input[]): InequalitiesTable {
  return { file, columns: [...inputs.keys()], rows: A.map((coefficients, r) => ({ coefficients, bound: b[r] })) };
}

function ellipsoidClaim({ centre, matrix }: Ellipsoid): EllipsoidClaim {
  const weights = matrix.map((row, i) => Math.sqrt(row[i]));
  return {
    shape: 'ellipsoid',
    scale: 1,
    lower: centre.map((u, i) => u - weights[i]),
    upper: centre.map((u, i) => u + weights[i]),
    body: { weights, correlation: correlationOf(matrix) },
    growth: { anchor: centre, min: centre.map(() => -Infinity), max: centre.map(() => Infinity) },
  };
}
