import { InputError } from '../../src/errors.js';
import { plain } from '../../src/io/suggest.js';
import { nameInput } from '../../src/study/input-names.js';
import type { Input, Problem } from '../../src/study/problem.js';
import type { InequalitiesTable } from '../../src/study/tables.js';
import { largest } from '../probe/vectors.js';
import type { Constraints, Sides } from './faces.js';
import { maximiserOver } from './linear-program.js';
import { type PolytopeClaim, polytopeClaim } from './polytope.js';
import { Random } from './random.js';

/** Less room than this around the centre, in the inputs' units, is none. */
const THINNEST = 1e-7;

/**
 * A polytope from another method. Only if the table leaves it unbounded do the study's caps become part of it, and
 * `capped` then says so.
 */
export async function claimFromInequalities(
  { inputs }: Problem,
  table: InequalitiesTable,
): Promise<{ claim: PolytopeClaim; capped: boolean }> {
  const { file } = table;
  let body = constraintsOf(table, inputs);
  let anchor = await anchorOf(body, file);
  const capped = (await endlessWay(body)) !== undefined;
  if (capped) {
    const ranges = body.inputs.map(({ lower, upper }, i) => ({
      lower: Math.max(lower, inputs[i].min),
      upper: Math.min(upper, inputs[i].max),
    }));
    body = { ...body, inputs: ranges };
    const way = await endlessWay(body);
    if (way) {
      const i = way.findIndex((rate) => Math.abs(rate) === largest(way));
      const [move, cap] = way[i] > 0 ? ['rise', 'max'] : ['fall', 'min'];
      const cause = `the inequalities are unbounded: ${nameInput(inputs[i])} can ${move} without end`;
      throw new InputError(`${cause}. Add a row that stops it, or give the inputs a cap with --${cap}`, { file });
    }
    anchor = await anchorOf(body, file, " and the study's caps");
  }
  const growth = { anchor, min: inputs.map(({ min }) => min), max: inputs.map(({ max }) => max) };
  return { claim: polytopeClaim(body, growth), capped };
}

/** A row with one coefficient narrows that input's range. Any other is a face, scaled to a normal of length 1. */
export function constraintsOf(table: InequalitiesTable, inputs: readonly Input[]): Constraints {
  const places = placesOf(table, inputs);
  const ranges = inputs.map(() => ({ lower: -Infinity, upper: Infinity }));
  const faces = table.rows.flatMap(({ coefficients, bound, line }) => {
    const used = [...coefficients.keys()].filter((n) => coefficients[n] !== 0);
    if (used.length > 1) {
      const length = Math.hypot(...coefficients);
      const columns = used.map((n) => places[n]);
      const values = used.map((n) => coefficients[n] / length);
      return [{ columns, values, lower: -Infinity, upper: bound / length }];
    }
    if (used.length === 1) {
      const range = ranges[places[used[0]]];
      const slope = coefficients[used[0]];
      if (slope > 0) range.upper = Math.min(range.upper, bound / slope);
      else range.lower = Math.max(range.lower, bound / slope + 0);
    } else if (bound < 0) {
      throw new InputError(`no point meets this row, which says 0 ≤ ${bound}`, { file: table.file, line });
    }
    return [];
  });
  return { inputs: ranges, equations: [], faces };
}

/** The 0-based input of each column. */
export function placesOf(
  { file, columns }: Pick<InequalitiesTable, 'file' | 'columns'>,
  inputs: readonly Input[],
): number[] {
  const places = columns.map((column) => {
    const name =
      typeof column === 'object' ? nameInput(column) : typeof column === 'number' ? `u${column + 1}` : column;
    // A heading is in lower case, and may have the unit.
    const isHeaded = ({ name: own, unit }: Input): boolean =>
      [own, `${own} (${unit})`].map(plain).includes(plain(name));
    const i = typeof column === 'number' ? column : inputs.findIndex(isHeaded);
    if (inputs[i]) return i;
    throw new InputError(`the study has no input for the column of ${name}`, { file });
  });
  inputs.forEach((input, i) => {
    const found = places.filter((place) => place === i).length;
    if (found !== 1) throw new InputError(`${nameInput(input)} needs one column, but has ${found || 'none'}`, { file });
  });
  return places;
}

/** Zero deviation if that is inside, or only at the end of an input's range. Else the centre of the largest ball. */
async function anchorOf({ inputs, faces }: Constraints, file: string, also: string = ''): Promise<number[]> {
  const holdsZero = inputs.every(({ lower, upper }) => lower <= 0 && upper >= 0);
  if (holdsZero && faces.every(({ upper }) => upper > 0)) return inputs.map(() => 0);

  const empty = new InputError(`the polytope is empty: no point meets all the inequalities${also}`, { file });
  if (inputs.some(({ lower, upper }) => lower > upper)) throw empty;
  const moves = (i: number): boolean => inputs[i].lower < inputs[i].upper;
  const ends = inputs.flatMap(({ lower, upper }, i) => [
    { columns: [i], values: [1], lower: -Infinity, upper },
    { columns: [i], values: [-1], lower: -Infinity, upper: -lower },
  ]);
  const rows = [...faces, ...ends].filter(({ upper }) => upper < Infinity);
  // The ball's radius is one more unknown. Its bound keeps the LP finite where the polytope is not.
  const radius: Sides = { lower: 0, upper: rows.reduce((most, { upper }) => Math.max(most, Math.abs(upper)), 1) };
  const maximise = await maximiserOver({
    inputs: [...inputs, radius],
    equations: [],
    faces: rows.map((row) =>
      row.columns.length > 1 || moves(row.columns[0])
        ? { ...row, columns: [...row.columns, inputs.length], values: [...row.values, 1] }
        : row,
    ),
  });
  const centre = maximise(Float64Array.of(...inputs.map(() => 0), 1));
  if (!centre) throw empty;
  if (centre[inputs.length] > THINNEST) return inputs.map(({ lower }, i) => (moves(i) ? centre[i] : lower));
  const cause = `the inequalities${also} leave a flat set, with no inside to sample. Give each equality some width`;
  throw new InputError(cause, { file });
}

/** A direction that never leaves the polytope. If there is any, one of them gains along a random line or against it. */
async function endlessWay({ inputs, faces }: Constraints): Promise<Float64Array | undefined> {
  const open = inputs.map(({ lower, upper }) => ({ lower: lower > -Infinity ? 0 : -1, upper: +(upper === Infinity) }));
  if (open.every(({ lower, upper }) => lower === upper)) return undefined;
  const maximise = await maximiserOver({
    inputs: open,
    equations: [],
    faces: faces.map((face) => ({ ...face, upper: 0 })),
  });
  const random = new Random(1, 0);
  random.restart(0);
  const line = Float64Array.from(inputs, () => random.normal());
  // Such a direction is stretched until some input meets ±1.
  return [1, -1].map((sign) => maximise(line.map((gain) => sign * gain))).find((way) => way && largest(way) > 0.5);
}
