/*
 * One sweep for a family of expansions: the outages, buses, steps or cells of one network.
 *
 * A table says that any sources d in the equations, with |d| ≤ shape, move the state rows by at most `spread`. It takes a
 * sweep to make one. But a member of the family can start from the table of the family's reference. Write each J as G·A,
 * over the state rows. If the reference's solution for d is put into the member's equations, they are left with at most
 *
 *     f = |G - G₀|·spread₀
 *
 * That is large where the two differ much, as at the ends of a lost branch, and the member solves those columns itself.
 * The rest is at most κ·shape, and is passed on in the same way. For κ < 1 the rounds add up to
 *
 *     spread = (spread₀ + Σ |column|·(f - κ·shape)) / (1 - κ)
 */
import type { Ordering } from '../../../linalg/ordering.js';
import type { SparseMatrix } from '../../../linalg/sparse.js';
import { total } from '../dense.js';
import { lehmer } from '../random.js';
import type { ByRows, Expansion } from '../system.js';
import { type Columns, unitSources } from './columns.js';

export interface Table {
  /** By equation. All are positive. */
  readonly shape: Float64Array;
  /** By state row. */
  readonly spread: Float64Array;
}

export type Member = Expansion & { readonly byRows: ByRows };

/** κ */
const PASSED_ON = 0.2;

/**
 * A shape has the sources that are expected, and this many times their sum spread over all equations. That leaves room for
 * sources elsewhere. The checker does the same.
 */
const EVEN_SHARE = 0.15;
/** So does this share of Σ|G|, some ten times the rounding. If the reference has no range, its shape is then even. */
const LEAST_EVEN = 1e-11;

/** A bus with large admittances carries more power, and so has larger remainders and more to pass on. */
function evenPart({ start, values }: SparseMatrix, k: number): number {
  let sum = 0;
  for (let p = start[k]; p < start[k + 1]; p++) sum += Math.abs(values[p]);
  return Math.sqrt(Math.sqrt(sum));
}

/** The first member to be swept is the reference. */
export class SharedSweep {
  private reference?: Reference;

  /** `family` gives a wider family, whose reference serves if it has one. It is only asked for by a large system. */
  constructor(private readonly family?: () => Promise<SharedSweep>) {}

  async open(): Promise<this> {
    this.reference ??= (await this.family?.())?.reference;
    return this;
  }

  /** The reference's, for a member of the same size. */
  orderingFor({ jacobian }: Member): Ordering | undefined {
    const ordering = this.reference?.ordering;
    return ordering?.columnOrder.length === jacobian.rows ? ordering : undefined;
  }

  /** Undefined if there is no reference that fits. */
  transfer(member: Member, columns: Columns): Table | undefined {
    return this.reference?.tableOf(member, columns);
  }

  /** A table that is sharp for these sources. */
  sweep(member: Member, columns: Columns, sources: Float64Array): Table {
    const even = sources.map((_, k) => evenPart(member.byRows.equations, k));
    const least = LEAST_EVEN * total(even.map((part) => part ** 4));
    const evenFactor = (EVEN_SHARE * total(sources) + least) / total(even);
    const shape = sources.map((source, k) => source + evenFactor * even[k]);
    const table = { shape, spread: columns.sumMagnitudes(unitSources([...shape.keys()], shape.length), shape) };
    this.reference ??= new Reference(member, table, evenFactor, columns.lu.ordering);
    return table;
  }
}

class Reference {
  private readonly states: Keys;
  private readonly equations: Keys;
  /** Random whole numbers, by state. A row's coefficients are ±1, so its sum of these tells which row it is, and its sign. */
  private readonly marks: Float64Array;
  private readonly rowMarks: Float64Array;
  /** Of the rows that are the same but for their sign, one stands for all. */
  private readonly rowWithMark: Map<number, number> = new Map();
  private readonly sameRows: Int32Array;
  private readonly G: SparseMatrix;
  private readonly ownRows: MatchedRows;

  constructor(
    expansion: Member,
    private readonly table: Table,
    private readonly evenFactor: number,
    readonly ordering: Ordering,
  ) {
    const { equations, keys } = expansion.byRows;
    this.G = equations;
    this.states = new Keys(keys.states);
    this.equations = new Keys(keys.equations);
    const random = lehmer();
    const digits = (): number => Math.floor(2 ** 25 * random());
    this.marks = new Float64Array(equations.rows).map(() => 2 ** 25 * digits() + digits());
    this.rowMarks = this.marksOf(expansion);
    this.rowMarks.forEach((mark, row) => this.rowWithMark.set(Math.abs(mark), row));
    this.sameRows = Int32Array.from(this.rowMarks, (mark) => this.rowWithMark.get(Math.abs(mark)) as number);
    this.ownRows = this.matchRows(expansion) as MatchedRows;
  }

  /** Undefined if the member has a row that the reference does not bound, as when its reference bus is another. */
  tableOf(member: Member, columns: Columns): Table | undefined {
    const rows = this.matchRows(member);
    if (!rows) return undefined;
    const { equations: G, keys } = member.byRows;
    const counterparts = this.equations.find(keys.equations);
    const shape = new Float64Array(G.rows);
    const heavy: number[] = [];
    const excess: number[] = [];
    const difference = new Float64Array(this.table.spread.length);
    counterparts.forEach((own, k) => {
      shape[k] = own >= 0 ? this.table.shape[own] : this.evenFactor * evenPart(G, k);
      addRow(G, k, rows, 1, difference);
      if (own >= 0) addRow(this.G, own, this.ownRows, -1, difference);
      // The reference does nothing about the source in an equation that it lacks.
      const left =
        this.drain(G, k, rows, difference) + (own >= 0 ? this.drain(this.G, own, this.ownRows, difference) : shape[k]);
      if (left <= PASSED_ON * shape[k]) return;
      heavy.push(k);
      excess.push(left - PASSED_ON * shape[k]);
    });
    const spread = columns.sumMagnitudes(unitSources(heavy, G.rows), new Float64Array(excess));
    for (let row = 0; row < spread.length; row++) {
      spread[row] = (spread[row] + Math.abs(rows.sign[row]) * this.table.spread[rows.place[row]]) / (1 - PASSED_ON);
    }
    return { shape, spread };
  }

  /** Σ |difference|·spread over the rows that equation k has. It leaves those at 0. */
  private drain({ start, index }: SparseMatrix, k: number, { place }: MatchedRows, difference: Float64Array): number {
    let sum = 0;
    for (let p = start[k]; p < start[k + 1]; p++) {
      const row = place[index[p]];
      sum += Math.abs(difference[row]) * this.table.spread[row];
      difference[row] = 0;
    }
    return sum;
  }

  /** A state that only the member has is left at 0. */
  private marksOf({ byRows, rows, stateRows }: Member): Float64Array {
    const { start, index, values } = rows.state;
    const counterparts = this.states.find(byRows.keys.states);
    const marks = new Float64Array(stateRows);
    for (let row = 0; row < stateRows; row++) {
      for (let p = start[row]; p < start[row + 1]; p++) {
        if (counterparts[index[p]] >= 0) marks[row] += values[p] * this.marks[counterparts[index[p]]];
      }
    }
    return marks;
  }

  private matchRows(member: Member): MatchedRows | undefined {
    const marks = this.marksOf(member);
    const rows = { place: new Int32Array(marks.length), sign: new Int8Array(marks.length) };
    // The rows mostly come in the reference's order, which spares looking them up.
    for (let row = 0, next = 0; row < marks.length; row++, next++) {
      if (marks[row] === 0) continue;
      const found = this.rowMarks[next] === marks[row] ? next : this.rowWithMark.get(Math.abs(marks[row]));
      if (found === undefined) return undefined;
      next = found;
      const place = (rows.place[row] = this.sameRows[found]);
      rows.sign[row] = this.rowMarks[place] === marks[row] ? 1 : -1;
    }
    return rows;
  }
}

/** Each state row is `sign` times the reference's row at `place`. The sign may be 0. */
type MatchedRows = Readonly<{ place: Int32Array; sign: Int8Array }>;

function addRow(
  { start, index, values }: SparseMatrix,
  k: number,
  rows: MatchedRows,
  factor: number,
  out: Float64Array,
): void {
  for (let p = start[k]; p < start[k + 1]; p++) out[rows.place[index[p]]] += factor * rows.sign[index[p]] * values[p];
}

class Keys {
  private readonly places: ReadonlyMap<number, number>;

  constructor(private readonly keys: readonly number[]) {
    this.places = new Map(keys.map((key, place) => [key, place]));
  }

  /** The place of each of these keys, or -1. No place is given twice. */
  find(wanted: readonly number[]): Int32Array {
    const isTaken = new Uint8Array(this.keys.length);
    const found = new Int32Array(wanted.length).fill(-1);
    wanted.forEach((key, i) => {
      const place = this.keys[i] === key ? i : this.places.get(key);
      if (place === undefined || isTaken[place]) return;
      isTaken[place] = 1;
      found[i] = place;
    });
    return found;
  }
}
