// The probability that normal inputs leave a polytope. On the polytope each face is within `slack` of some g·u. Call it
// broken if g·u passes a side less that slack. Outside the polytope, some face is broken or some input out of range.
// Following parents from a broken face leads to one that is broken while its parent is not, and those are summed.
import type { Face, Polytope } from '../../certificate/certificate.js';
import type { Correlation } from '../../study/study.js';
import { Covariance } from './covariance.js';
import { EPS, real, sum, TINY, up, type Interval } from '../kernel/interval.js';
import { normalTail } from './normal.js';
import { demand } from '../kernel/refusal.js';
import type { Form } from '../kernel/form.js';
import type { Condition, Conditions } from '../kernel/conditions.js';
import type { Reduced } from '../kernel/elimination.js';

/** The faces that share one row, or one flow's two. */
export interface FaceGroup {
  readonly faces: readonly Face[];
  rows(): readonly Form[];
  slack(face: Face, rows: readonly Form[], reduced: readonly Reduced[]): number;
}

/** A face's g, and the standard deviation of g·u. */
type Response = Readonly<{ face: Face; slopes: Float64Array; slack: number; deviation: Interval }>;

/** The slopes of faces that have or are a parent are held in memory together. */
const MOST_LINKED = 2000;
const SLICES = 64;

export class Risk {
  private readonly covariance: Covariance;
  private readonly linked: Set<Face> = new Set();

  /** Confirms that the faces' stated risks and the inputs' tails add up to no more than `risk`. */
  constructor(
    private readonly polytope: Polytope,
    risk: number,
    inputs: readonly { readonly sigma?: number }[],
    correlation?: Correlation,
  ) {
    const sigmas = inputs.map(({ sigma = 0 }) => sigma);
    sigmas.forEach((sigma, i) => demand(sigma > 0, `input ${i + 1} needs a positive sigma`));
    this.covariance = new Covariance(sigmas, correlation);
    const ofInputs = polytope.inputs.flatMap(({ lower, upper }, i) =>
      [upper, -lower].map((side) => normalTail(real(side).over(this.covariance.ofInput(i)).lo)),
    );
    for (const face of polytope.faces) demand(face.risk !== undefined, `the face ${face.name} needs a risk`);
    const total = Math.min(sum([...ofInputs, ...polytope.faces.map((face) => face.risk as number)]).hi, 1);
    demand(total <= risk && risk <= 1, `the risks of the faces and the inputs add up to ${total}, not ${risk}`);
    for (const face of polytope.faces) this.confirmAncestry(face);
  }

  /** A face must have one g throughout, so all that are linked go into one condition. */
  conditions(groups: readonly FaceGroup[]): Conditions {
    const isLinked = ({ faces }: FaceGroup): boolean => faces.some((face) => this.linked.has(face));
    const alone = groups.filter((group) => !isLinked(group)).map((group) => [group]);
    const all = [groups.filter(isLinked), ...alone];
    return { length: all.length, at: (i) => this.condition(all[i]), name: () => 'the risk' };
  }

  private confirmAncestry(face: Face): void {
    for (let [child, steps] = [face, 0]; child.parent !== undefined; steps++) {
      const parent: Face | undefined = this.polytope.faces[child.parent];
      demand(parent, `the parent of the face ${child.name} does not exist`);
      this.linked.add(child).add(parent);
      demand(steps < this.linked.size, `the parents of the face ${face.name} form a cycle`);
      demand(this.linked.size <= MOST_LINKED, `more than ${MOST_LINKED} faces have or are a parent`);
      child = parent;
    }
  }

  /** It has no margin in p.u., and refuses by itself. */
  private condition(members: readonly FaceGroup[]): Condition {
    const rows = members.map((group) => group.rows());
    const margin = (all: readonly Reduced[]): number => {
      const left = [...all];
      const responses = new Map<Face, Response>();
      members.forEach(({ faces, slack }, k) => {
        const reduced = left.splice(0, rows[k].length);
        for (const face of faces) responses.set(face, this.responseOf(face, reduced, slack(face, rows[k], reduced)));
      });
      for (const [{ name, risk = 0, parent = -1 }, own] of responses) {
        const most = this.faceRisk(own, responses.get(this.polytope.faces[parent]));
        demand(most <= risk, `the risk of the face ${name} is proved only up to ${most}, not ${risk}`);
      }
      return Infinity;
    };
    return { rows: rows.flat(), margin };
  }

  /** g is the rounded combination of the rows' `inputs`, so the slack grows by what that rounding can move. */
  private responseOf(face: Face, [first, second = first]: readonly Reduced[], slack: number): Response {
    const [a, b] = face.direction ?? [1, 0];
    const { inputs } = this.polytope;
    const slopes = new Float64Array(inputs.length);
    let size = 0;
    for (let i = 0; i < slopes.length; i++) {
      const along = a * first.inputs[i];
      const across = b * second.inputs[i];
      slopes[i] = along + across;
      size += (Math.abs(along) + Math.abs(across) + TINY) * (inputs[i].upper - inputs[i].lower);
    }
    return { face, slopes, slack: up(slack + 2 * EPS * size), deviation: this.covariance.deviation(slopes) };
  }

  /** Bounds the probability that the face is broken while its parent, if it has one, is not. */
  private faceRisk({ face, slopes, slack, deviation }: Response, parent?: Response): number {
    const distances = [face.upper, -face.lower].map((side) => real(side).minus(slack).over(deviation.hi).lo);
    if (!distances.every((a) => a > 0)) return NaN;
    const whole = sum(distances.map(normalTail)).hi;
    if (!parent) return whole;
    const r = this.covariance.between(slopes, parent.slopes).over(deviation.times(parent.deviation).hi);
    const rho = Math.min(Math.max(r.lo, -r.hi), 1 - 1e-6);
    // An opposed parent meets its lower side where the face meets its upper one.
    const sides = r.lo > 0 ? [parent.face.upper, -parent.face.lower] : [-parent.face.lower, parent.face.upper];
    const alone = sum(distances.map((a, i) => tailAlone(a, real(sides[i]).over(parent.deviation).hi, rho))).hi;
    return rho > 0 && alone < whole ? alone : whole;
  }
}

/**
 * Its upper end bounds P(Z > a and Z′ ≤ b), for standard normals whose correlation is ρ > 0 or more. Given Z = z, the
 * chance of Z′ ≤ b is Q((ρz - b)/√(1 - ρ²)), which falls with z. So each slice of Z's tail is charged as at its start.
 */
export function tailAlone(a: number, b: number, rho: number): Interval {
  const spread = real(1).minus(real(rho).times(rho)).root();
  const width = Math.min(spread.hi, 1 / Math.max(a, 1)) / 12;
  const starts = Array.from({ length: SLICES + 1 }, (_, k) => a + k * width);
  const tails = [...starts.map(normalTail), real(0)];
  const given = (z: number): number => normalTail(real(rho).times(z).minus(b).over(spread).lo).hi;
  return sum(starts.map((z, k) => tails[k].minus(tails[k + 1]).times(given(z))));
}
