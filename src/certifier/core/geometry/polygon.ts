import type { Intervals } from '../system.js';
import { extent, normalVector, type Cut, type LinearMap, type Region } from './region.js';
import { centroid, clip, edgesOf, excess, type Vertex } from './vertices.js';

const CUT_DIRECTIONS = 6;

/** Convex and counter-clockwise, over two inputs. */
export class Polygon implements Region {
  readonly dimension: number = 2;

  constructor(readonly vertices: readonly Vertex[]) {}

  support(c: Float64Array): number {
    let value = -Infinity;
    for (const vertex of this.vertices) value = Math.max(value, c[0] * vertex[0] + c[1] * vertex[1]);
    return value;
  }

  extremePoint(c: Float64Array): Float64Array {
    const height = ([x, y]: Vertex): number => c[0] * x + c[1] * y;
    return Float64Array.from(this.vertices.reduce((best, vertex) => (height(vertex) > height(best) ? vertex : best)));
  }

  ranges(): Intervals {
    const across = extent(this, [1, 0]);
    const up = extent(this, [0, 1]);
    return { lower: Float64Array.of(across[0], up[0]), upper: Float64Array.of(across[1], up[1]) };
  }

  rowRanges(B: LinearMap, about: Float64Array, out: Intervals): void {
    const [across, up] = [0, 1].map((i) => B.times(new Float64Array(2).fill(1, i, i + 1)));
    out.lower.fill(Infinity);
    out.upper.fill(-Infinity);
    for (const vertex of this.vertices) {
      const x = vertex[0] - about[0];
      const y = vertex[1] - about[1];
      for (let row = 0; row < across.length; row++) {
        const value = across[row] * x + up[row] * y;
        if (value < out.lower[row]) out.lower[row] = value;
        if (value > out.upper[row]) out.upper[row] = value;
      }
    }
  }

  middle(): Float64Array {
    return Float64Array.from(centroid(this.vertices));
  }

  contains([x, y]: Float64Array): boolean {
    return edgesOf(this.vertices).every((edge) => excess(edge, [x, y]) <= 0);
  }

  clip(cut: Cut): Polygon {
    const [x, y] = normalVector(cut, 2);
    const sign = cut.side === 'below' ? 1 : -1;
    return new Polygon(clip(this.vertices, { normal: [sign * x, sign * y], offset: sign * cut.at }));
  }

  /** Directions that would be evenly spread if the polygon were stretched to be about round. */
  cutNormals(): number[][] {
    const { vertices } = this;
    const chords = vertices.flatMap((a, i) => vertices.slice(0, i).map((b): Vertex => [a[0] - b[0], a[1] - b[1]]));
    const long = chords.reduce((best, chord) => (Math.hypot(...chord) > Math.hypot(...best) ? chord : best));
    const [lengthwise, crosswise] = [long, [-long[1], long[0]]].map((axis) => {
      const [least, most] = extent(this, axis);
      return axis.map((value) => value / (most - least));
    });
    return Array.from({ length: CUT_DIRECTIONS }, (_, i) => {
      const angle = (Math.PI * i) / CUT_DIRECTIONS;
      return lengthwise.map((value, axis) =>
        Number((Math.cos(angle) * value + Math.sin(angle) * crosswise[axis]).toPrecision(9)),
      );
    });
  }
}
