import { InputError } from '../../src/errors.js';
import { sameInput } from './inputs.js';
import { aroundEdge, type Axes, edgesOf, encloses, ORIGIN, type PlanePoint, signedArea } from './plane.js';
import { type AnyClaim, placeOf, type Shape, studyCaps } from './shape.js';

/** Convex and counter-clockwise. Its scale is 1. */
export interface PolygonClaim extends AnyClaim {
  readonly shape: 'polygon';
  readonly axes: Axes;
  readonly vertices: readonly PlanePoint[];
}

export const POLYGON: Shape<PolygonClaim> = {
  independent: false,
  isLine: false,
  read({ vertices, axes: named }, { inputs }) {
    const axes = (named ?? inputs).map((axis) => inputs.findIndex((input) => sameInput(input, axis)));
    if (axes.length !== 2 || axes.includes(-1) || axes[0] === axes[1]) {
      throw new InputError('the "axes" of the certificate\'s polygon must be two of the study\'s inputs');
    }
    if (!(signedArea(vertices) > 0) || !vertices.every((vertex) => encloses(vertices, vertex))) {
      throw new InputError("the certificate's polygon is not convex and counter-clockwise");
    }
    return { shape: 'polygon', scale: 1, axes: [axes[0], axes[1]], vertices };
  },
  contains: ({ axes, vertices }, u) =>
    u.every((value, i) => value === 0 || axes.includes(i)) && encloses(vertices, [u[axes[0]], u[axes[1]]]),
  sampler({ axes, vertices }, random) {
    // A fan of triangles from the first vertex, one for each edge.
    let area = 0;
    const areaUpTo = edgesOf(vertices).map(([a, b]) => (area += signedArea([vertices[0], a, b])));
    return (sample, u) => {
      const place = placeOf(sample, vertices.length);
      let edge = place === 'corner' ? sample / 3 : place === 'face' ? random.below(vertices.length) : 0;
      if (place === 'inside') for (const pick = area * random.uniform(); areaUpTo[edge] < pick;) edge++;
      const share = place === 'corner' ? 0 : random.uniform();
      const inward = place === 'inside' ? 1 - Math.sqrt(random.uniform()) : 0;
      u.fill(0);
      for (let axis = 0; axis < 2; axis++) {
        const start = vertices[edge][axis];
        const onEdge = start + share * (vertices[(edge + 1) % vertices.length][axis] - start);
        u[axes[axis]] = onEdge + inward * (vertices[0][axis] - onEdge);
      }
      return place;
    };
  },
  /** About zero deviation if the polygon holds it, else about the mean of its vertices. */
  growth({ axes, vertices }, inputs) {
    const mean = (axis: number): number => vertices.reduce((sum, vertex) => sum + vertex[axis], 0) / vertices.length;
    const centre = encloses(vertices, ORIGIN) ? ORIGIN : [mean(0), mean(1)];
    return { ...studyCaps(inputs), anchor: inputs.map((_, i) => centre[axes.indexOf(i)] ?? 0) };
  },
  directions: ({ axes, vertices }, anchor) =>
    aroundEdge(vertices).map((point) => anchor.map((from, i) => (point[axes.indexOf(i)] ?? 0) - from)),
  section: ({ axes, vertices }, [x]) =>
    axes[0] === x ? vertices : vertices.map(([a, b]): PlanePoint => [b, a]).reverse(),
  extent({ axes, vertices }, i) {
    const values = vertices.map((vertex) => vertex[axes.indexOf(i)] ?? 0);
    return [Math.min(...values), Math.max(...values)];
  },
  words: {
    secure: ({ vertices }) => `a polygon of ${vertices.length} sides is secure`,
    extents: 'These are the extremes of the polygon. They cannot all be reached at once.',
    caution: "These are the polygon's extremes, not a secure box",
  },
};
