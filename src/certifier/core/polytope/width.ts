/*
 * A polytope that reaches far in most directions. Directions are normal, so a polytope that holds normal inputs of some
 * scale with little risk is a good one. The scale is chosen by the median, over a sample of directions, of the
 * polytope's radius ÷ the radius at which the linear model meets a limit.
 */
import { lehmer } from '../random.js';
import { bySide, intervals, type Intervals } from '../system.js';
import type { Polytope, PolytopeBuilder } from './builder.js';
import { valueOf, type RowFace } from './face.js';
import { Circle } from './circle.js';
import type { Goal } from './search.js';

const DIRECTIONS = 200;
/** In radians or p.u.: a state that has moved this far is taken to be at the edge of solvability. */
const LARGEST_MOVE = 1;
/** The first scale, as a share of the median radius. */
const FIRST_SHARE = 0.7;
const SCALE_STEP = 1.3;
const MOST_SCALES = 6;
/** Stands in for a circle. */
const ROUND = Array.from({ length: 8 }, (_, k) => (k * Math.PI) / 8);

interface Ray {
  readonly input: Float64Array;
  readonly rows: Float64Array;
}

/** `draw` turns independent standard normals into a direction. */
export function greatestWidth(builder: PolytopeBuilder, draw: (z: Float64Array) => Float64Array): Goal<object> {
  const { map, covariance, caps } = builder;
  const random = lehmer();
  const normal = (): number => Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
  const rays = Array.from({ length: DIRECTIONS }, (): Ray => {
    const input = draw(covariance.sigmas.map(normal));
    return { input, rows: map.toInputs.times(input) };
  });
  const outer = radii(rays, linearLimits(builder), caps);
  const merit = ({ faces, inputs }: Polytope): number => {
    const ratios = radii(rays, faces, inputs).map((radius, k) => Math.min(radius / outer[k], 1));
    // The mean keeps the search from giving up the directions below the median.
    return median(ratios) + ratios.reduce((sum, ratio) => sum + ratio, 0) / ratios.length;
  };
  return {
    scale: FIRST_SHARE * median(outer),
    pursue(start, improve) {
      const at = (from: Polytope, scale: number): Polytope => {
        const wishes = bySide((side) => from.wishes[side].map((wish) => (wish * from.scale) / scale));
        return improve(builder.build({ ...from, scale, wishes }, 'estimated', true) ?? from);
      };
      const first = improve(start);
      let best = at(first, FIRST_SHARE * median(radii(rays, first.faces, first.inputs)));
      if (merit(first) > merit(best)) best = first;
      for (const step of map.isWhole ? [SCALE_STEP, 1 / SCALE_STEP] : []) {
        for (let tries = 0; tries < MOST_SCALES; tries++) {
          const next = at(best, step * best.scale);
          if (!(merit(next) > merit(best))) break;
          best = next;
        }
      }
      return best;
    },
    judge: (polytope) => ({ merit: merit(polytope) }),
  };
}

/** The limits as faces, with nothing taken off for the remainders. */
function linearLimits({ map, covariance }: PolytopeBuilder): RowFace[] {
  const { limits, jointLimits, stateRows } = map.expansion;
  const none = intervals(limits.upper.length);
  const moments = covariance.ofRows(map.toInputs);
  const plain = Array.from(limits.upper, (upper, row) => {
    const most = row < stateRows && upper === Infinity && limits.lower[row] === -Infinity ? LARGEST_MOVE : Infinity;
    return { row, deviation: 0, lower: Math.max(limits.lower[row], -most), upper: Math.min(upper, most) };
  });
  return [...plain, ...jointLimits.flatMap((limit) => new Circle(limit, moments, none, none).faces(ROUND))];
}

function radii(rays: readonly Ray[], faces: readonly RowFace[], inputs: Intervals): number[] {
  return rays.map(({ input, rows }) => {
    let usage = 0;
    for (const face of faces) {
      const value = valueOf(face, rows);
      usage = Math.max(usage, value / (value > 0 ? face.upper : face.lower));
    }
    input.forEach((value, i) => (usage = Math.max(usage, value / (value > 0 ? inputs.upper : inputs.lower)[i])));
    return 1 / usage;
  });
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
