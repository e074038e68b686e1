import type { Polytope } from '../../src/certificate/certificate.js';
import { InputError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { Input } from '../../src/study/problem.js';
import { times } from '../probe/vectors.js';
import { type Constraints, Faces } from './faces.js';
import { nameInput } from '../../src/study/input-names.js';
import { requireInputs } from './inputs.js';
import { maximiserOver } from './linear-program.js';
import { aroundEdge, type Axes, clip, type PlanePoint, rectangle } from './plane.js';
import { type AnyClaim, drawHeading, type Growth, placeOf, remembered, type Shape, studyCaps } from './shape.js';

/** Its scale is 1. */
export interface PolytopeClaim extends AnyClaim {
  readonly shape: 'polytope';
  /** The ends of each input's range while the others stay at the anchor. */
  readonly lower: readonly number[];
  readonly upper: readonly number[];
  /** Set if the anchor is a point in the middle, since zero deviation is not inside. */
  readonly offCentre?: true;
  /** The claimed bound on the probability that the study's normal inputs lie outside. */
  readonly risk?: number;
  readonly body: Constraints;
  readonly growth: Growth;
}

/** A climb toward a vertex meets at most this many faces. Each takes two sparse solves. */
const CLIMBED_FACES = 8;
/** One LP takes a time of about its rows × its entries. This much is allowed for each stage of a search. */
const LP_WORK = 1.2e8;
const MOST_LPS = 100;
/** A section is cut out of a rectangle of this many times the inputs' own ranges. */
const SHEET = 1e6;
/** Keeps the ends of the ranges inside, whatever the rounding of the solve. */
const INWARD = 1 - 1e-9;

export const facesOf = remembered(({ body, growth }: PolytopeClaim) => new Faces(body, growth.anchor));

export const POLYTOPE: Shape<PolytopeClaim> = {
  independent: false,
  isLine: false,
  read({ polytope, risk }, { inputs, study }) {
    requireForm(polytope, inputs);
    if (risk === undefined) return polytopeClaim(polytope, studyCaps(inputs));
    if (objectiveOf(study).figure.field !== 'risk')
      throw new InputError('a "risk" needs a study with the objective "risk"');
    // Normal inputs know no caps.
    const uncapped = inputs.map((input) => ({ ...input, min: -Infinity, max: Infinity }));
    return { ...polytopeClaim(polytope, studyCaps(uncapped)), risk };
  },
  contains: (claim, u) =>
    facesOf(claim).radius(claim.offCentre ? u.map((value, i) => value - claim.growth.anchor[i]) : u) >= 1,
  sampler(claim, random) {
    const faces = facesOf(claim);
    const widths = widthsOf(claim);
    const { anchor } = claim.growth;
    return (sample, u) => {
      const place = placeOf(sample, Infinity);
      drawHeading(random, claim, u);
      const { end, isVertex } = faces.climb(u, widths, place === 'corner' ? CLIMBED_FACES : 1);
      const share = place === 'inside' ? Math.cbrt(random.uniform()) : 1;
      end.forEach((value, i) => (u[i] = anchor[i] + share * value));
      return place === 'inside' ? place : isVertex ? 'corner' : 'face';
    };
  },
  growth: ({ growth }) => growth,
  directions(claim, anchor) {
    if (anchor.length !== 2) return undefined;
    // Rounding can leave a point of the outline just outside.
    const fromAnchor = (point: PlanePoint): Float64Array => anchor.map((from, i) => point[i] - from);
    return aroundEdge(section(claim, [0, 1])).map((point) => facesOf(claim).onBoundary(fromAnchor(point)));
  },
  corner(claim, gradient) {
    const widths = widthsOf(claim);
    const heading = gradient.map((slope, i) => slope * widths[i]);
    return facesOf(claim).climb(heading, widths, CLIMBED_FACES).end;
  },
  async vertices(claim) {
    const { body, growth } = claim;
    const rows = [...body.equations, ...body.faces];
    const work = rows.length * rows.reduce((sum, { columns }) => sum + columns.length, 0);
    const affordable = Math.min(Math.round(LP_WORK / work), MOST_LPS);
    if (affordable === 0) return undefined;
    const maximise = await maximiserOver(body);
    const toward = (gradient: Float64Array): Float64Array | undefined => {
      const vertex = maximise(gradient);
      // The solver's tolerance can leave its optimum outside.
      return vertex && facesOf(claim).onBoundary(vertex.map((value, i) => value - growth.anchor[i]));
    };
    return { affordable, toward };
  },
  radius: (claim, direction) => facesOf(claim).radius(direction),
  section,
  extent: ({ lower, upper }, i) => [lower[i], upper[i]],
  words: {
    secure: ({ lower: { length } }) =>
      `a polytope over ${length === 1 ? 'one input' : `${length.toLocaleString('en-US')} inputs`} is secure`,
    ranges: 'range of each input alone (not a secure box)',
    extents: 'How far each input may move alone in the polytope. These ranges are not a secure box.',
    caution: 'Each range is for that input alone; together they are not a secure box',
    ends: ['least alone', 'most alone'],
  },
};

export function polytopeClaim({ inputs, equations, faces }: Constraints, growth: Growth): PolytopeClaim {
  const body = { inputs, equations, faces };
  const { anchor } = growth;
  const geometry = new Faces(body, anchor);
  const lower: number[] = [];
  const upper: number[] = [];
  const direction = new Float64Array(anchor.length);
  anchor.forEach((from, i) => {
    direction.fill(0)[i] = 1;
    const rates = geometry.rates(direction);
    const endAt = (sign: number, own: number): number => {
      const radius = geometry.firstMet(sign > 0 ? rates : times(-1, rates)).step;
      return radius === sign * (own - from) ? own : from + sign * INWARD * radius;
    };
    lower.push(endAt(-1, inputs[i].lower));
    upper.push(endAt(1, inputs[i].upper));
  });
  const offCentre = anchor.some((value) => value !== 0);
  return { shape: 'polytope', scale: 1, lower, upper, ...(offCentre && { offCentre }), body, growth };
}

function requireForm({ inputs: ranges, variables, equations, faces }: Polytope, inputs: readonly Input[]): void {
  const refuse = (cause: string): never => {
    throw new InputError(`in the certificate's polytope, ${cause}`);
  };
  requireInputs('polytope', ranges, inputs);
  if (equations.length !== variables.length) refuse('there must be as many equations as variables');
  const isColumn = (j: number): boolean => j >= 0 && j < ranges.length + variables.length;
  for (const { name, columns, values } of [...equations, ...faces]) {
    if (columns.length !== values.length || !columns.every(isColumn) || new Set(columns).size < columns.length)
      refuse(`the columns of ${JSON.stringify(name)} do not fit its values and the variables`);
  }
  const range = ranges.find(({ lower, upper }) => !(lower <= 0 && upper >= 0));
  if (range) refuse(`the range of ${nameInput(range)} does not hold 0`);
  const face = faces.find(({ lower, upper }) => !(lower < 0 && upper > 0));
  if (face) refuse(`0 is not between the sides of ${JSON.stringify(face.name)}`);
}

function widthsOf({ lower, upper }: PolytopeClaim): number[] {
  return upper.map((high, i) => high - lower[i]);
}

/** The other inputs stay at the anchor. */
function section(claim: PolytopeClaim, axes: Axes): PlanePoint[] {
  const faces = facesOf(claim);
  const widths = widthsOf(claim);
  const { anchor } = claim.growth;
  const [alongX, alongY] = axes.map((axis) => faces.rates(Float64Array.from(anchor, (_, i) => +(i === axis))).slice());
  const [[left, right], [bottom, top]] = axes.map((i) => [
    Math.max(faces.below[i], -SHEET * widths[i]),
    Math.min(faces.above[i], SHEET * widths[i]),
  ]);
  return alongX
    .reduce(
      (outline, rate, r) => clip(outline, [rate, alongY[r]], faces.below[r], faces.above[r]),
      rectangle([left, bottom], [right, top]),
    )
    .map(([x, y]) => [anchor[axes[0]] + x, anchor[axes[1]] + y]);
}
