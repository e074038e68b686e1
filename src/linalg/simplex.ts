// Many small, dense linear programs over one polytope. A general solver would spend longer on being handed each one.

/** `multipliers` are by row of A, and are not negative. `value` is an upper bound even if the search was cut short. */
export interface Optimum {
  readonly value: number;
  readonly point: Float64Array;
  readonly multipliers: ReadonlyMap<number, number>;
}

type Ranges = readonly { readonly lower: number; readonly upper: number }[];

/** With more coefficients than this, a row that is parallel to the objective is taken to be the one that stops it. */
const MANY_COEFFICIENTS = 20_000;
/** What such a row leaves of the objective may add this share to its bound. */
const NEARLY_PARALLEL = 1e-3;
const PIVOTS_PER_UNKNOWN = 30;

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Maximises c·u where A·u ≤ b and u is within finite ranges, by the dual simplex method. */
export class Simplex {
  /** Of length 1: the rows of A, and then the upper and the lower end of each range. */
  private readonly normals: Float64Array[];
  private readonly levels: number[];
  private readonly lengths: number[];

  constructor(
    { A, b }: { readonly A: readonly (readonly number[])[]; readonly b: readonly number[] },
    private readonly ranges: Ranges,
  ) {
    this.lengths = A.map((row) => Math.hypot(...row) || 1);
    this.normals = A.map((row, r) => Float64Array.from(row, (a) => a / this.lengths[r]));
    this.levels = b.map((bound, r) => bound / this.lengths[r]);
    ranges.forEach(({ lower, upper }, i) => {
      for (const sign of [1, -1]) this.normals.push(Float64Array.from(ranges, (_, j) => (i === j ? sign : 0)));
      this.levels.push(upper, -lower);
    });
  }

  /** Past the `deadline`, in the clock of `performance.now()`, the bound is only that of the ranges. */
  maximise(c: Float64Array, deadline: number = Infinity): Optimum {
    const pivots = performance.now() < deadline ? PIVOTS_PER_UNKNOWN * (c.length + 10) : 0;
    const isLarge = this.lengths.length * c.length > MANY_COEFFICIENTS;
    const single = isLarge ? this.alongOneRow(c) : undefined;
    // A row that lies outside the ranges is not what stops it.
    return single && single.value <= (1 + NEARLY_PARALLEL) * this.withinRanges(c) ? single : this.pivot(c, pivots);
  }

  private withinRanges(c: Float64Array): number {
    return this.ranges.reduce((sum, { lower, upper }, i) => sum + c[i] * (c[i] > 0 ? upper : lower), 0);
  }

  private alongOneRow(c: Float64Array): Optimum | undefined {
    const { normals, levels, lengths } = this;
    const size = Math.sqrt(dot(c, c));
    let best: Optimum | undefined;
    lengths.forEach((length, r) => {
      const y = dot(normals[r], c);
      if (!(y > size * (1 - 1e-8))) return;
      const rest = this.withinRanges(c.map((slope, i) => slope - y * normals[r][i]));
      const value = y * levels[r] + rest;
      if (rest > NEARLY_PARALLEL * Math.abs(value) || (best && best.value <= value)) return;
      best = { value, point: normals[r].map((a) => a * levels[r]), multipliers: new Map([[r, y / length]]) };
    });
    return best;
  }

  /** Starts at the best corner of the ranges, and takes in the row that is broken most until none is. */
  private pivot(c: Float64Array, pivots: number): Optimum {
    const { normals, levels, lengths } = this;
    const basis = Array.from(c, (slope, i) => lengths.length + 2 * i + (slope >= 0 ? 0 : 1));
    // Along edge j, row j of the basis rises by 1 and the others stay.
    const edges = basis.map((r) => normals[r].slice());
    const point = c.map((_, i) => normals[basis[i]][i] * levels[basis[i]]);
    // Equal multipliers could make the method cycle.
    const nudge = 1e-12 * Math.sqrt(dot(c, c));
    const y = c.map((slope, i) => Math.abs(slope) + nudge * (1 + ((i * Math.SQRT2) % 1)));
    for (let step = 0; step < pivots; step++) {
      let entering = -1;
      let excess = 0;
      for (let r = 0; r < normals.length; r++) {
        const own = dot(normals[r], point) - levels[r];
        if (own <= excess || own <= 1e-10 * Math.abs(levels[r]) + 1e-13 || basis.includes(r)) continue;
        entering = r;
        excess = own;
      }
      if (entering < 0) break;
      const rates = edges.map((edge) => dot(normals[entering], edge));
      const leaving = rates.reduce(
        (best, rate, j) => (rate > 1e-9 && !(y[best] / rates[best] <= y[j] / rate) ? j : best),
        -1,
      );
      if (leaving < 0) break;
      const moved = y[leaving] / rates[leaving];
      const edge = edges[leaving].map((entry) => entry / rates[leaving]);
      edges.forEach((other, j) => {
        y[j] = Math.max(y[j] - moved * rates[j], 0);
        for (let i = 0; i < edge.length; i++) other[i] -= rates[j] * edge[i];
      });
      for (let i = 0; i < edge.length; i++) point[i] -= excess * edge[i];
      edges[leaving] = edge;
      y[leaving] = moved;
      basis[leaving] = entering;
    }
    const multipliers = new Map(basis.flatMap((r, j) => (r < lengths.length ? [[r, y[j] / lengths[r]] as const] : [])));
    return { value: basis.reduce((sum, r, j) => sum + y[j] * levels[r], 0), point, multipliers };
  }
}
