import { NoAnswerError } from '../../../errors.js';
import type { SparseLu } from '../../../linalg/lu.js';
import { requireMemory } from '../../../runtime/memory.js';
import { threadCount } from '../../../runtime/work.js';
import type { ConvexSet } from '../geometry/region.js';
import { intervals, scaled, seenFrom, SIDES } from '../system.js';
import type { Expansion, Intervals, PairBound } from '../system.js';
import { Columns } from './columns.js';
import { CornerBlock } from './corners.js';
import { Coupling, couplingBytes, keepsEveryColumn, type Rigour } from './coupling.js';
import { InputResponse, Response, responseBytes } from './response.js';
import type { Member } from './shared-sweep.js';
import { TableBound } from './table-bound.js';
import { SINGLE_ROUNDING } from './tiles.js';
import type { Workspace } from './workspace.js';

/** Relative room for rounding in the solves and sums, ours and the checker's. */
const ROUNDING_ROOM = 1e-7;
/** The factor by which a row may outgrow the bounds of a sweep, before a kink in it makes the sweep useless. */
const KINK_ROOM = 1.03;
/** A smooth remainder's d is up to about 4 times its radius. One that is further beyond it would be charged to every tail. */
export const SLOPE_ROOM = 6;
/** Remainders that have outgrown a sweep by this factor have their columns of C worked out, up to this many. */
const OUTGROWN = 1.1;
const MOST_ALONE = 200;
/** Keeps 0 strictly inside the bounds of a row that cannot move. */
const LEAST_ROOM = 1e-12;

/**
 * The paper's map ℓ ↦ σ(region) + τ(ℓ) about one centre: if the state rows lie within ℓ, then after one step of the
 * fixed-point form every row lies within the image. Only the newest map of a workspace can be used.
 */
export class SelfMap {
  /** B and C. */
  readonly toInputs: InputResponse;
  readonly toRemainders: Response;
  /** σ, for the region set last. */
  readonly linear: Intervals;
  /** The remainders' radii in the last call of `enclose` or `apply`. */
  readonly radii: Float64Array;
  /** Per row: the room for rounding in the last call of `apply`. */
  readonly room: Float64Array;
  /** Per row: |C|·w in that call. */
  readonly spread: Float64Array;
  readonly corners: CornerBlock;
  /** Whether all of C is kept, as in a small system. One sweep then serves all bounds, and a new centre costs little. */
  readonly isWhole: boolean;
  /** What bounds |C|·w in place of `coupling`, for a large member of a family. */
  table?: TableBound;
  private readonly columns: Columns;
  /** Some columns of C. */
  private readonly outgrown: Map<number, Float32Array> = new Map();
  private region?: ConvexSet;
  private made?: Coupling;
  private inputs: Intervals;
  private readonly remainders: Intervals;
  private readonly middles: Float64Array;
  private readonly differences: Float64Array;
  private readonly shift: Float64Array;

  private constructor(
    readonly expansion: Expansion,
    lu: SparseLu,
    private readonly workspace: Workspace,
  ) {
    const rows = expansion.rows.state.rows;
    const remainders = expansion.remainders.columns;
    workspace.arena.reset();
    this.columns = new Columns(workspace.arena, expansion, lu);
    this.isWhole = keepsEveryColumn(expansion);
    this.toInputs = new InputResponse(expansion, this.columns);
    this.toRemainders = new Response(expansion.rows.state, lu, expansion.remainders, expansion.rows.remainder, -1);
    this.corners = new CornerBlock(expansion.corners ?? [], this.toRemainders);
    this.linear = intervals(rows);
    this.inputs = intervals(expansion.centre.length);
    this.remainders = intervals(remainders);
    this.radii = new Float64Array(remainders);
    this.middles = new Float64Array(remainders);
    this.differences = new Float64Array(remainders);
    this.room = new Float64Array(rows);
    this.shift = new Float64Array(rows);
    this.spread = new Float64Array(rows);
  }

  get coupling(): Coupling {
    return (this.made ??= new Coupling(this.workspace, this.expansion, this.columns));
  }

  /** Whether |C|·w has been worked out about this centre. Until then, an estimate leaves it out. */
  get isSwept(): boolean {
    return (this.table ?? this.made)?.isSwept ?? false;
  }

  /** Per row, how far the equations' noise can move it. It is known once |C|·w is. */
  get noise(): Float64Array | undefined {
    return (this.table ?? this.made)?.noise;
  }

  /** Undefined if the Jacobian is singular. */
  static async open(workspace: Workspace, expansion: Expansion): Promise<SelfMap | undefined> {
    const shared = expansion.byRows && !keepsEveryColumn(expansion) ? await workspace.shared?.open() : undefined;
    const ordering = expansion.ordering ?? shared?.orderingFor(expansion as Member);
    const lu = workspace.factor({ jacobian: expansion.jacobian, ordering });
    if (!lu) return undefined;
    const map = new SelfMap(expansion, lu, workspace);
    if (map.isWhole) await map.coupling.sweep(map.radii);
    map.table = shared && new TableBound(expansion as Member, map.columns, map.toRemainders, shared);
    return map;
  }

  /** For the first map of a job: refuses one that would not fit in memory, or that has a singular Jacobian. */
  static async openFirst(workspace: Workspace, expansion: Expansion): Promise<SelfMap> {
    // The sparse matrices, their copies and their factors take about 2 kB per equation.
    const sparse = 2000 * expansion.jacobian.rows;
    requireMemory(
      'Certifying',
      sparse + responseBytes(expansion) + couplingBytes(expansion, threadCount(workspace.options)),
    );
    const map = await SelfMap.open(workspace, expansion);
    if (!map) throw new NoAnswerError('Nothing can be certified: the Jacobian at the base point is singular.');
    return map;
  }

  /** `about` stands in for the centre, to estimate what a map about that point would see. */
  setRegion(region: ConvexSet, about: Float64Array = this.expansion.centre): void {
    this.region = region;
    this.inputs = seenFrom(about, region.ranges());
    region.rowRanges(this.toInputs, about, this.linear);
  }

  /** Leaves σ out, so that the image is τ alone, for inputs that are within these distances of the centre. */
  setInputs(ranges: Intervals): void {
    this.region = undefined;
    this.inputs = ranges;
    for (const side of SIDES) this.linear[side].fill(0);
  }

  /** Sets `radii` for these bounds. False if they lie beyond the model's enclosures. */
  enclose(bounds: Intervals): boolean {
    const { remainders, middles, radii } = this;
    if (!this.expansion.enclose(bounds, this.inputs, remainders)) return false;
    for (let j = 0; j < radii.length; j++) {
      middles[j] = (remainders.upper[j] + remainders.lower[j]) / 2;
      radii[j] = (remainders.upper[j] - remainders.lower[j]) / 2;
    }
    return true;
  }

  /** out ≥ |C|·sizes, if it is proved. `usual` is about the most by which the sizes should exceed the last sweep's radii. */
  multiply(sizes: Float64Array, rigour: Rigour, out: Float64Array, usual: number = 1): void {
    const { table, toRemainders } = this;
    const { corners } = this.expansion;
    if (rigour === 'estimated' && !this.isSwept) {
      if (!corners) return void out.fill(0);
      // Corners are what counts most, and they mostly push a row the same way.
      const ofCorners = new Float64Array(sizes.length);
      for (const { remainder } of corners) ofCorners[remainder] = sizes[remainder];
      return out.set(toRemainders.times(ofCorners, out).map(Math.abs));
    }
    if (table) return table.multiply(sizes, out);
    const { coupling } = this;
    if (!corners || this.isWhole || rigour === 'estimated') return coupling.multiply(sizes, rigour, out);
    // Past a corner, remainders grow from nothing, by a factor that every tail would be charged. Those are taken alone.
    const growth = (j: number): number => sizes[j] / coupling.reference[j];
    const grown = [...sizes.keys()].filter((j) => growth(j) > OUTGROWN * usual).sort((a, b) => growth(b) - growth(a));
    const most = grown.length > MOST_ALONE ? growth(grown[MOST_ALONE]) : OUTGROWN * usual;
    coupling.multiply(
      sizes.map((size, j) => Math.min(size, most * coupling.reference[j])),
      rigour,
      out,
    );
    if (this.outgrown.size > 2 * MOST_ALONE) this.outgrown.clear();
    for (const j of grown.slice(0, MOST_ALONE)) {
      const column = this.outgrown.get(j) ?? new Float32Array(toRemainders.column(j));
      this.outgrown.set(j, column);
      const excess = (sizes[j] - most * coupling.reference[j]) * (1 + 4 * SINGLE_ROUNDING);
      for (let row = 0; row < out.length; row++) out[row] += excess * Math.abs(column[row]);
    }
  }

  /** d(weights) of contraction.ts. The result holds until the next call. */
  slopes(bounds: Intervals, weights: Float64Array): Float64Array {
    this.expansion.slopes?.(bounds, this.inputs, weights, this.differences);
    return this.differences;
  }

  /** Computes C afresh, and keeps what matters most near these bounds and weights. */
  async sweepAt({ bounds, weights }: { bounds: Intervals; weights: Float64Array }): Promise<void> {
    const roomy = this.expansion.kinks && this.radiiBeyond(bounds);
    this.enclose(bounds);
    // Past a kink, remainders grow from nothing, by a factor that every tail would be charged. So they get room to grow.
    roomy?.forEach((radius, j) => {
      if (radius > KINK_ROOM ** 4 * this.radii[j]) this.radii[j] = radius;
    });
    await this.sweepFor(bounds, weights);
  }

  /** The same at the present radii. */
  async sweepFor(bounds: Intervals, weights: Float64Array): Promise<void> {
    const differences = this.slopes(bounds, weights);
    const radii = this.radii.map((radius, j) => Math.max(radius, differences[j] / SLOPE_ROOM));
    await (this.table ?? this.coupling).sweep(radii);
  }

  /** The radii for slightly wider bounds, once the rows have felt the kinks that those pass. */
  private radiiBeyond(bounds: Intervals): Float64Array | undefined {
    const { lower, upper } = scaled(bounds, KINK_ROOM);
    const image = intervals(lower.length);
    if (!this.apply({ lower, upper }, image, 'estimated')) return undefined;
    image.lower.forEach((end, row) => (lower[row] = Math.min(lower[row], end)));
    image.upper.forEach((end, row) => (upper[row] = Math.max(upper[row], end)));
    return this.enclose({ lower, upper }) ? this.radii.slice() : undefined;
  }

  /** Writes the image of the bounds, with room for rounding. The image of a state row always holds 0. */
  apply(bounds: Intervals, image: Intervals, rigour: Rigour): boolean {
    if (!this.enclose(bounds)) return false;
    const { linear, shift, spread } = this;
    const { stateRows } = this.expansion;
    this.toRemainders.times(this.middles, shift);
    this.multiply(this.radii, rigour, spread);
    const { noise } = this;
    // Errors in J act on the whole state, so their effect grows with its size.
    let size = 0;
    for (let row = 0; row < stateRows; row++) size = Math.max(size, bounds.upper[row], -bounds.lower[row]);
    let total = 0;
    for (let row = 0; row < shift.length; row++) {
      const lower = linear.lower[row] + shift[row] - spread[row];
      const upper = linear.upper[row] + shift[row] + spread[row];
      const room =
        ROUNDING_ROOM * (Math.abs(lower) + Math.abs(upper)) + (1 + size) * (noise ? noise[row] : 0) + LEAST_ROOM;
      image.lower[row] = (row < stateRows ? Math.min(lower, 0) : lower) - room;
      image.upper[row] = (row < stateRows ? Math.max(upper, 0) : upper) + room;
      total += this.room[row] = room;
    }
    return Number.isFinite(total);
  }

  /** Tighter than adding two rows' bounds: their linear parts are added first, so that opposite slopes cancel. */
  pairBound(bounds: Intervals): PairBound {
    const { linear, region, toInputs } = this;
    const { centre } = this.expansion;
    const sum = new Float64Array(centre.length);
    const rest = (row: number, weight: number): number =>
      weight * (weight > 0 ? bounds.upper[row] - linear.upper[row] : bounds.lower[row] - linear.lower[row]);
    return (first, a, second, b) => {
      const one = toInputs.row(first);
      const other = toInputs.row(second);
      let atCentre = 0;
      for (let i = 0; i < sum.length; i++) {
        sum[i] = a * one[i] + b * other[i];
        atCentre += sum[i] * centre[i];
      }
      return (region ? region.support(sum) - atCentre : 0) + rest(first, a) + rest(second, b);
    };
  }
}
