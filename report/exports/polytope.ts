import type { LinearForm, Polytope } from '../../src/certificate/certificate.js';
import { SparseLu } from '../../src/linalg/lu.js';
import { SparseBuilder } from '../../src/linalg/sparse.js';
import { EXACT, toCsv } from '../csv.js';
import { inequalityHeaders, type LinearSet, lpTerm, lpVariables } from './linear.js';

/** The most numbers that the dense inequalities may have. */
const MOST_NUMBERS = 5e6;
/** Some solvers read only 255 characters of a line. */
const TERMS_PER_LINE = 4;

const VARIABLES = [
  'The other variables are changes in a linear power flow: theta in radians, voltage as its logarithm, and imbalance,',
  'reactive and control in p.u. They only define the set. The true state differs by what the margins allow for.',
];

/** Every number reads back as the certificate's own double, so this is the proved set itself. */
export function polytopeSet(polytope: Polytope): LinearSet {
  const { inputs, variables, equations, faces } = polytope;
  const names = [...lpVariables(inputs, variables), ...variables];
  const sum = ({ columns, values }: LinearForm): string =>
    columns.map((j, p) => (p > 0 && p % TERMS_PER_LINE === 0 ? '\n   ' : ' ') + lpTerm(values[p], names[j])).join('');
  // A face of one variable is a pair of bounds, which costs a solver nothing.
  const bounds = new Map<number, { lower: number; upper: number }>(inputs.entries());
  const rows: string[] = equations.map((equation) => ` ${equation.name}:${sum(equation)} = 0`);
  for (const face of faces) {
    const { name, columns, values, lower, upper } = face;
    if (columns.length === 1 && values[0] === 1 && !bounds.has(columns[0])) bounds.set(columns[0], face);
    else if (columns.length > 0) {
      rows.push(` ${name}_lower:${sum(face)} >= ${lower}`, ` ${name}_upper:${sum(face)} <= ${upper}`);
    }
  }
  const ranges = names.map((name, j) => {
    const range = bounds.get(j);
    return range ? ` ${range.lower} <= ${name} <= ${range.upper}` : ` ${name} free`;
  });
  return {
    inputs,
    variables: names,
    comments: VARIABLES,
    objective: `0 ${names[0]}`,
    constraints: rows,
    bounds: ranges,
  };
}

/**
 * Each face with the variables eliminated, and the inputs' ranges. Undefined if that takes too many numbers, or if
 * rounding leaves some face no room.
 */
export function polytopeCsv(polytope: Polytope): string | undefined {
  const { inputs, faces } = polytope;
  const count = inputs.length;
  if (2 * (faces.length + count) * (count + 1) > MOST_NUMBERS) return undefined;
  const eliminate = eliminator(polytope);
  const rows: number[][] = [];
  const addSides = (slopes: readonly number[], lower: number, upper: number): void =>
    void rows.push([...slopes, upper], [...slopes.map((slope) => 0 - slope), 0 - lower]);
  inputs.forEach(({ lower, upper }, i) => addSides(Array<number>(count).fill(0).with(i, 1), lower, upper));
  for (const face of faces) {
    const { slopes, error } = eliminate(face);
    const [lower, upper] = [face.lower + error, face.upper - error].map((side) => side * (1 - 4 * Number.EPSILON));
    if (!(lower < 0 && upper > 0)) return undefined;
    if (slopes.some((slope) => slope !== 0)) addSides(slopes, lower, upper);
  }
  return toCsv(inequalityHeaders(inputs), rows, EXACT);
}

/**
 * For any y, a face equals itself less y times the equations. With y from the transposed solve, little of that is left
 * on the variables, and `error` bounds that rest and all rounding within the polytope. Sides that are moved in by as
 * much keep the export inside: on the way out from 0, a point would meet one of them before the face.
 */
function eliminator(polytope: Polytope): (face: LinearForm) => { slopes: number[]; error: number } {
  const { inputs, equations } = polytope;
  const count = inputs.length;
  const sizes = sizesOf(polytope);
  const square = new SparseBuilder(equations.length, equations.length);
  const terms = new Float64Array(sizes.length).fill(2);
  equations.forEach(({ columns, values }, k) =>
    columns.forEach((j, p) => {
      terms[j]++;
      if (j >= count) square.add(k, j - count, values[p]);
    }),
  );
  const matrix = square.build();
  const lu = new SparseLu(matrix);
  lu.factor(matrix.values);
  const rounding = ({ columns, values }: LinearForm): number =>
    columns.reduce((sum, j, p) => sum + Number.EPSILON * terms[j] * Math.abs(values[p]) * sizes[j], 0);
  const roundings = equations.map(rounding);
  const rest = new Float64Array(sizes.length);
  const y = new Float64Array(equations.length);
  return (face) => {
    rest.fill(0);
    face.columns.forEach((j, p) => (rest[j] = face.values[p]));
    y.set(rest.subarray(count));
    lu.solveTransposed(y);
    let error = rounding(face);
    equations.forEach(({ columns, values }, k) => {
      for (let p = 0; p < columns.length; p++) rest[columns[p]] -= y[k] * values[p];
      error += Math.abs(y[k]) * roundings[k];
    });
    for (let j = count; j < rest.length; j++) error += Math.abs(rest[j]) * sizes[j];
    // The factor covers the rounding of the error itself, and of the sizes.
    return { slopes: Array.from(rest.subarray(0, count)), error: 1.001 * error };
  };
}

/** How large each input and variable can be. A face bounds one of its terms once the others are bounded. */
function sizesOf({ inputs, variables, faces }: Polytope): number[] {
  const sizes = [...inputs.map(({ lower, upper }) => Math.max(-lower, upper)), ...variables.map(() => Infinity)];
  const simple = faces.filter(({ values }) => values.every((value) => Math.abs(value) === 1));
  for (let grown = true; grown;) {
    grown = false;
    for (const { columns, lower, upper } of simple) {
      const [open, ...others] = columns.filter((j) => sizes[j] === Infinity);
      if (open === undefined || others.length > 0) continue;
      sizes[open] = columns.reduce((sum, j) => sum + (j === open ? 0 : sizes[j]), Math.max(-lower, upper));
      grown = true;
    }
  }
  return sizes;
}
