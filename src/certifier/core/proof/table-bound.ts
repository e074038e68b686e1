/*
 * Products |C|·w from a table of shared-sweep.ts, in place of a sweep of C. The remainders put at most e = |M|·w into the
 * equations. The columns of those in which e is largest beside the table's shape are solved and kept. With λ the largest
 * ratio in the others,
 *
 *     |C|·w ≤ |T|·w + Σ |column|·(e - λ·shape) + λ·spread
 *
 * That is wider than need be, since it adds up what cancels between a branch's two ends. In most rows this only matters
 * through the remainders of the next step. The few that are near a limit get their own rows of C.
 */
import { LANES } from '../../../linalg/arena.js';
import type { SparseMatrix } from '../../../linalg/sparse.js';
import { dot } from '../dense.js';
import { type Columns, unitSources } from './columns.js';
import type { Response } from './response.js';
import type { Member, SharedSweep, Table } from './shared-sweep.js';
import { FLOOR, SINGLE_ROUNDING } from './tiles.js';

/** The columns that are solved for one product at first, and the factor by which `deepen` raises that. */
const COLUMNS = { first: 96, growth: 5 };
/** Of all the columns that are kept. */
const MOST_ENTRIES = 4e7;
/** More columns are solved only if they lower λ by this factor. */
const WORTHWHILE = { shared: 1.6, own: 1.1 };
/** The checker has a table of its own, and must find room for that too. */
const ROOM = { shared: 1.2, own: 1.001 };
/** A corner's remainder that is larger than this is more than rounding. */
const MET = 1e-12;
const MOST_EXACT_ROWS = 256;

export class TableBound {
  /** Per row, how far the equations' noise can move it. */
  readonly noise: Float64Array;
  /** Whether the table is from a sweep at this centre. It is then sharp near the radii of that sweep. */
  isSwept: boolean = false;
  private table?: Table;
  private wanted: number = COLUMNS.first;
  private readonly mostColumns: number;
  /** The equations whose columns are kept, and the address of each block of them. */
  private readonly solved: number[] = [];
  private readonly isSolved: Uint8Array;
  private readonly blocks: number[] = [];
  private readonly weights: Float32Array;
  private readonly partialSums: Float32Array;
  private readonly sources: Float64Array;
  private readonly ratios: Float64Array;
  /** By row: |C| there. */
  private readonly exactRows: Map<number, { readonly row: Float64Array; readonly noise: number }> = new Map();

  constructor(
    private readonly member: Member,
    private readonly columns: Columns,
    private readonly toRemainders: Response,
    private readonly shared: SharedSweep,
  ) {
    const equations = member.jacobian.rows;
    this.noise = new Float64Array(member.rows.state.rows);
    this.mostColumns = Math.min(equations, Math.floor(MOST_ENTRIES / member.stateRows));
    this.isSolved = new Uint8Array(equations);
    this.sources = new Float64Array(equations);
    this.ratios = new Float64Array(equations);
    this.weights = columns.arena.float32(LANES);
    this.partialSums = columns.arena.float32(4 * member.stateRows);
  }

  /** How many columns the checker should solve, to find the bounds wide enough. */
  get columnCount(): number {
    return this.isSwept ? this.sources.length : this.solved.length;
  }

  /** Takes a table from the family's reference. False if that has none to give. */
  transfer(): boolean {
    const table = this.table ?? this.shared.transfer(this.member, this.columns);
    if (table && !this.table) this.adopt(table);
    return table !== undefined;
  }

  /** Solves more columns from now on, which narrows the bounds. False if there is no room for them. */
  deepen(): boolean {
    if (2 * this.wanted >= this.mostColumns) return false;
    this.wanted *= COLUMNS.growth;
    return true;
  }

  /** Makes a table whose shape is that of these radii. */
  sweep(radii: Float64Array): void {
    const { remainders, noise } = this.member;
    const sources = noise.map((own) => own + FLOOR);
    addMagnitudes(remainders, radii, sources);
    this.adopt(this.shared.sweep(this.member, this.columns, sources));
    this.isSwept = true;
  }

  /** out ≥ |C|·radii, after `transfer` or `sweep`. */
  multiply(radii: Float64Array, out: Float64Array): void {
    const { member, sources, ratios, partialSums, weights, solved } = this;
    const { shape, spread } = this.table as Table;
    const kind = this.isSwept ? 'own' : 'shared';
    addMagnitudes(member.remainders, radii, sources.fill(0));
    for (let k = 0; k < ratios.length; k++) ratios[k] = sources[k] / shape[k];
    // Past its corner, a remainder grows from nothing, so each may need its column.
    const met = member.corners?.filter(({ remainder }) => radii[remainder] > MET).length ?? 0;
    const level = this.solveHeaviest(Math.min(this.wanted + met, this.mostColumns >> 1), WORTHWHILE[kind]);

    partialSums.fill(0);
    this.blocks.forEach((address, block) => {
      for (let lane = 0; lane < LANES; lane++) {
        const k = solved[LANES * block + lane];
        const excess = sources[k] - level * shape[k];
        weights[lane] = excess <= 0 ? 0 : Math.max(excess, FLOOR);
      }
      if (weights.every((weight) => weight === 0)) return;
      this.columns.kernels.addKept(address, member.stateRows, weights.byteOffset, partialSums.byteOffset);
    });
    const ofColumns = ROOM.own + (this.blocks.length + 4) * SINGLE_ROUNDING;
    const ofTable = ROOM[kind] * level;
    for (let row = 0, p = 0; row < spread.length; row++, p += 4) {
      const sum = partialSums[p] + partialSums[p + 1] + partialSums[p + 2] + partialSums[p + 3];
      out[row] = ofColumns * sum + ofTable * spread[row];
    }
    this.extendToOutputs(out);
    addMagnitudes(member.rows.remainder, radii, out, member.stateRows);
    for (const [place, { row }] of this.exactRows) out[place] = dot(row, radii);
  }

  /** Works these rows out exactly from now on. False if that adds none. */
  makeExact(rows: readonly number[]): boolean {
    const { exactRows, toRemainders } = this;
    const added = rows.filter((row) => !exactRows.has(row)).slice(0, MOST_EXACT_ROWS - exactRows.size);
    for (const place of added) {
      const row = toRemainders.row(place);
      for (let j = 0; j < row.length; j++) row[j] = Math.abs(row[j]);
      const noise = dot(toRemainders.work.map(Math.abs), this.member.noise);
      exactRows.set(place, { row, noise });
      this.noise[place] = noise;
    }
    return added.length > 0;
  }

  private adopt(table: Table): void {
    const { shape, spread } = table;
    let level = 0;
    for (let k = 0; k < shape.length; k++) level = Math.max(level, this.member.noise[k] / shape[k]);
    for (let row = 0; row < spread.length; row++) this.noise[row] = level * spread[row];
    this.extendToOutputs(this.noise);
    for (const [place, { noise }] of this.exactRows) this.noise[place] = noise;
    this.table = table;
  }

  /** From bounds on the state rows, which come first. */
  private extendToOutputs(sizes: Float64Array): void {
    const { stateRows, byRows } = this.member;
    addMagnitudes(byRows.rows, sizes, sizes.fill(0, stateRows), stateRows);
  }

  /** Returns λ. */
  private solveHeaviest(count: number, worthwhile: number): number {
    const { ratios, isSolved, solved, columns, member } = this;
    const unsolvedLevel = (): number => {
      let most = 0;
      for (let k = 0; k < ratios.length; k++) if (!isSolved[k]) most = Math.max(most, ratios[k]);
      return most;
    };
    const countAbove = (level: number): number => {
      let count = 0;
      for (let k = 0; k < ratios.length; k++) if (ratios[k] > level) count++;
      return count;
    };
    const before = unsolvedLevel();
    if (solved.length >= this.mostColumns || !(before > 0) || countAbove(before / worthwhile) > count) return before;
    const least = ratios.toSorted().at(-count) as number;
    const added: number[] = [];
    for (let k = 0; k < ratios.length; k++) if (!isSolved[k] && ratios[k] > least) added.push(k);
    for (const k of added) isSolved[k] = 1;
    const sources = unitSources(added, ratios.length);
    for (let first = 0; first < added.length; first += LANES) {
      const address = columns.arena.reserve(4 * LANES * member.stateRows);
      columns.kernels.keepMagnitudes(columns.solve(sources, first).byteOffset, member.stateRows, address);
      this.blocks.push(address);
      // The lanes that are left over hold zeros, so any equation may stand for them.
      for (let lane = 0; lane < LANES; lane++) solved.push(added[first + lane] ?? added[first]);
    }
    return unsolvedLevel();
  }
}

/** out += |matrix|·sizes, from row `first` on. */
function addMagnitudes(
  { rows, start, index, values }: SparseMatrix,
  sizes: Float64Array,
  out: Float64Array,
  first: number = 0,
): void {
  for (let i = first; i < rows; i++) {
    let sum = 0;
    for (let p = start[i], end = start[i + 1]; p < end; p++) sum += Math.abs(values[p]) * sizes[index[p]];
    out[i] += sum;
  }
}
