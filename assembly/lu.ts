// Left-looking sparse LU (Gilbert and Peierls), on two columns at a time: a panel of L and U is the solution of a
// triangular system in the panels of L before it. A bus's angle and magnitude have the same pattern, so this halves the
// indices and fills both lanes of a vector. A panel of one column has a spare row and column, numbered `size`.
//
// A graph search finds each panel's pattern. Later factorisations skip it for as long as they pick the same pivots.
import { word } from './solve';

/**
 * The planned pivot is kept if it is at least this fraction of the column's largest candidate. Entries are compared
 * after each is divided by the largest in its row.
 */
const PIVOT_THRESHOLD = 1e-3;
/** Under an ordering that insists, the pivots of the last factorisation are kept down to this fraction. */
const KEEPING_THRESHOLD = 1e-8;
const NONE = u32.MAX_VALUE;

/** As in src/linalg/lu.ts. */
enum Outcome {
  Factored,
  Singular,
  OutOfRoom,
  OtherPivots,
}

/** Counts and then addresses. See `arraysOf` in src/linalg/lu.ts. */
@unmanaged
class Lu {
  size: u32;
  insisted: u32;
  capacity: u32;
  panelCount: u32;
  values: usize;
  vector: usize;
  rowStart: usize;
  columnOrder: usize;
  plan: usize;
  panels: usize;
  index: usize;
  entries: usize;
  columnStart: usize;
  byColumn: usize;
  planned: usize;
  placeInPlan: usize;
  panelOf: usize;
  foundBy: usize;
  rowScale: usize;
  work: usize;
}

/**
 * Places in `index` and `entries`, which L fills from the front and U from the back. An entry is two numbers. One of L
 * is a row's, and the first two are the pivot rows', with the diagonal block. U has a 2×2 block for each earlier panel,
 * by columns in two entries, and each comes before the blocks that it updates.
 */
@unmanaged
class Panel {
  firstColumn: u32;
  secondColumn: u32;
  lower: u32;
  lowerEnd: u32;
  upper: u32;
  upperEnd: u32;
  /** Where a search may stop in L, if not at its end: the other rows are also found by way of a later panel. */
  searchEnd: u32;
  /** Of the search that is under way: the panel that it is for, the panel that it came from, and its next place in L. */
  foundBy: u32;
  cameFrom: u32;
  resume: u32;
}

function panelAt(lu: Lu, k: u32): Panel {
  return changetype<Panel>(lu.panels + k * offsetof<Panel>());
}

function setWord(array: usize, i: u32, value: u32): void {
  store<u32>(array + (i << 2), value);
}

function hasEntry(lu: Lu, row: u32, column: u32): bool {
  let p = word(lu.rowStart, row);
  const end = word(lu.rowStart, row + 1);
  while (p < end && word(lu.values, p) != column) p++;
  return p < end;
}

/** Sorts the pattern by columns, and forms the panels. `values` holds the column of each entry meanwhile. */
export function analyse(lu: Lu): void {
  const size = lu.size;
  const start = lu.columnStart;
  const columns = lu.values;
  memory.fill(start, 0, 4 * (size + 1));
  for (let p: u32 = 0, end = word(lu.rowStart, size); p < end; p++) {
    setWord(start, word(columns, p), word(start, word(columns, p)) + 1);
  }
  for (let j: u32 = 0; j < size; j++) setWord(start, j + 1, word(start, j + 1) + word(start, j));
  for (let row: u32 = 0; row < size; row++) {
    for (let p = word(lu.rowStart, row), end = word(lu.rowStart, row + 1); p < end; p++) {
      const place = word(start, word(columns, p)) - 1;
      setWord(start, word(columns, p), place);
      setWord(lu.byColumn, 2 * place, row);
      setWord(lu.byColumn, 2 * place + 1, p);
    }
  }
  // Two steps that each have an entry in the other's row can share their patterns without any more fill.
  lu.panelCount = 0;
  for (let j: u32 = 0; j < size; j++) {
    const panel = panelAt(lu, lu.panelCount++);
    const column = (panel.firstColumn = word(lu.columnOrder, j));
    const next = word(lu.columnOrder, j + 1);
    const isPair = j + 1 < size && hasEntry(lu, word(lu.plan, j), next) && hasEntry(lu, word(lu.plan, j + 1), column);
    panel.secondColumn = isPair ? next : size;
    if (isPair) j++;
  }
}

/** With `hasPattern`, the latest call succeeded and its patterns are used again. */
export function factor(lu: Lu, hasPattern: bool): Outcome {
  const size = lu.size;
  if (!scaleRows(lu)) return Outcome.Singular;
  memory.copy(lu.planned, lu.plan, 4 * size);
  for (let j: u32 = 0; j < size; j++) setWord(lu.placeInPlan, word(lu.plan, j), j);
  memory.fill(lu.work, 0, 16 * (size + 1));
  if (!hasPattern) {
    memory.fill(lu.panelOf, 255, 4 * size);
    memory.fill(lu.foundBy, 255, 4 * size);
  }
  for (let k: u32 = 0, step: u32 = 0; k < lu.panelCount; k++) {
    const panel = panelAt(lu, k);
    if (!hasPattern && !findPattern(lu, k)) return Outcome.OutOfRoom;
    solvePanel(lu, panel);
    const outcome = eliminate(lu, panel, step, hasPattern);
    if (outcome != Outcome.Factored) return outcome;
    if (!hasPattern) shortenSearches(lu, k);
    step += panel.secondColumn < size ? 2 : 1;
  }
  return Outcome.Factored;
}

function scaleRows(lu: Lu): bool {
  const values = lu.values;
  for (let row: u32 = 0, p: u32 = 0; row < lu.size; row++) {
    // The bits of magnitudes are in the order of their values, with NaN above all.
    let bits: u64 = 0;
    for (const end = word(lu.rowStart, row + 1); p < end; p++) bits = max(bits, load<u64>(values + (p << 3)) << 1);
    const largest = reinterpret<f64>(bits >> 1);
    if (!(largest > 0 && largest < Infinity)) return false;
    store<f64>(lu.rowScale + (row << 3), 1 / largest);
  }
  return true;
}

/** Lists the rows of panel k of L, and the blocks of U. False if they might not fit. */
function findPattern(lu: Lu, k: u32): bool {
  const panel = panelAt(lu, k);
  panel.lowerEnd = panel.lower = k > 0 ? panelAt(lu, k - 1).lowerEnd : 0;
  panel.upperEnd = panel.upper = k > 0 ? panelAt(lu, k - 1).upper : lu.capacity;
  panel.searchEnd = panel.foundBy = NONE;
  if (panel.lower + lu.size + k + 2 > panel.upper) return false;
  const isPair = panel.secondColumn < lu.size;
  if (!isPair) panel.lowerEnd++;
  searchColumn(lu, k, panel.firstColumn);
  if (isPair) searchColumn(lu, k, panel.secondColumn);
  else {
    setWord(lu.index, panel.lower, panel.lowerEnd > panel.lower + 1 ? word(lu.index, panel.lower + 1) : lu.size);
    setWord(lu.index, panel.lower + 1, lu.size);
  }
  return true;
}

/** Depth first from each entry of a column, through the panels of L that have pivoted on the rows found. */
function searchColumn(lu: Lu, k: u32, column: u32): void {
  const panel = panelAt(lu, k);
  for (let p = word(lu.columnStart, column), end = word(lu.columnStart, column + 1), at = NONE; ;) {
    let row: u32;
    if (at == NONE) {
      if (p == end) return;
      row = word(lu.byColumn, 2 * p++);
    } else {
      const source = panelAt(lu, at);
      if (source.resume == min(source.searchEnd, source.lowerEnd)) {
        setWord(lu.index, (panel.upper -= 2), at);
        at = source.cameFrom;
        continue;
      }
      row = word(lu.index, source.resume++);
    }
    const owner = word(lu.panelOf, row);
    if (owner == NONE) {
      if (word(lu.foundBy, row) != k) setWord(lu.index, panel.lowerEnd++, row);
      setWord(lu.foundBy, row, k);
    } else if (panelAt(lu, owner).foundBy != k) {
      const source = panelAt(lu, owner);
      source.foundBy = k;
      source.cameFrom = at;
      source.resume = source.lower + 2;
      at = owner;
    }
  }
}

/** Eisenstat and Liu's pruning: an earlier panel that both updates panel k and holds one of its pivots leads to it. */
function shortenSearches(lu: Lu, k: u32): void {
  const panel = panelAt(lu, k);
  const index = lu.index;
  setWord(lu.panelOf, word(index, panel.lower), k);
  setWord(lu.panelOf, word(index, panel.lower + 1), k);
  for (let q = panel.upper; q < panel.upperEnd; q += 2) {
    const source = panelAt(lu, word(index, q));
    if (source.searchEnd != NONE) continue;
    let p = source.lower + 2;
    while (p < source.lowerEnd && word(lu.panelOf, word(index, p)) != k) p++;
    if (p == source.lowerEnd) continue;
    for (p = source.searchEnd = source.lower + 2; p < source.lowerEnd; p++) {
      if (word(lu.panelOf, word(index, p)) != NONE) swapEntries(lu, p, source.searchEnd++);
    }
  }
}

function swapEntries(lu: Lu, p: u32, q: u32): void {
  const row = word(lu.index, p);
  const entry = v128.load(lu.entries + (p << 4));
  setWord(lu.index, p, word(lu.index, q));
  v128.store(lu.entries + (p << 4), v128.load(lu.entries + (q << 4)));
  setWord(lu.index, q, row);
  v128.store(lu.entries + (q << 4), entry);
}

function scatter(lu: Lu, column: u32, lane: usize): void {
  const byColumn = lu.byColumn;
  const values = lu.values;
  for (let p = word(lu.columnStart, column), end = word(lu.columnStart, column + 1); p < end; p++) {
    store<f64>(lane + (word(byColumn, 2 * p) << 4), load<f64>(values + (word(byColumn, 2 * p + 1) << 3)));
  }
}

/** The entry at this address, as a·first + b·second. */
function combine(entry: usize, first: v128, second: v128): v128 {
  return f64x2.add(f64x2.mul(v128.load64_splat(entry), first), f64x2.mul(v128.load64_splat(entry, 8), second));
}

/** Stores the panel's blocks of U, and leaves the candidates for its pivots in `work`. */
function solvePanel(lu: Lu, panel: Panel): void {
  const work = lu.work;
  const index = lu.index;
  const entries = lu.entries;
  scatter(lu, panel.firstColumn, work);
  if (panel.secondColumn < lu.size) scatter(lu, panel.secondColumn, work + 8);
  for (let q = panel.upper, upperEnd = panel.upperEnd; q < upperEnd; q += 2) {
    const source = panelAt(lu, word(index, q));
    let rows = index + (source.lower << 2);
    let entry = entries + (source.lower << 4);
    const firstRow = work + (load<u32>(rows) << 4);
    const secondRow = work + (load<u32>(rows, 4) << 4);
    const first = v128.load(firstRow);
    const second = f64x2.sub(v128.load(secondRow), f64x2.mul(v128.load64_splat(entry, 16), first));
    v128.store(firstRow, f64x2.splat(0));
    v128.store(secondRow, f64x2.splat(0));
    v128.store(entries + (q << 4), v128.shuffle<f64>(first, second, 0, 2));
    v128.store(entries + (q << 4), v128.shuffle<f64>(first, second, 1, 3), 16);
    const end = index + (source.lowerEnd << 2);
    for (rows += 8, entry += 32; rows < end; rows += 4, entry += 16) {
      const target = work + (load<u32>(rows) << 4);
      v128.store(target, f64x2.sub(v128.load(target), inline.always(combine(entry, first, second))));
    }
  }
}

/** Picks the panel's pivots, and stores its part of L. */
function eliminate(lu: Lu, panel: Panel, step: u32, hasPattern: bool): Outcome {
  const work = lu.work;
  const index = lu.index;
  const lower = panel.lower;
  const end = panel.lowerEnd;
  let outcome = pivot(lu, lower, end, work, step, hasPattern);
  if (outcome != Outcome.Factored) return outcome;
  const pivotRow = work + (word(index, lower) << 4);
  const reciprocal = 1 / load<f64>(pivotRow);
  const beside = load<f64>(pivotRow, 8);
  for (let p = lower + 1; p < end; p++) {
    const target = work + (word(index, p) << 4);
    const multiplier = load<f64>(target) * reciprocal;
    store<f64>(target, multiplier);
    store<f64>(target, load<f64>(target, 8) - multiplier * beside, 8);
  }
  if (panel.secondColumn < lu.size) outcome = pivot(lu, lower + 1, end, work + 8, step + 1, hasPattern);
  else store<f64>(work + (lu.size << 4), 1, 8);
  if (outcome != Outcome.Factored) return outcome;
  const scale = f64x2(1, 1 / load<f64>(work + (word(index, lower + 1) << 4), 8));
  for (let p = lower, entries = lu.entries; p < end; p++) {
    const source = work + (word(index, p) << 4);
    v128.store(entries + (p << 4), p < lower + 2 ? v128.load(source) : f64x2.mul(v128.load(source), scale));
    v128.store(source, f64x2.splat(0));
  }
  return outcome;
}

function sizeOf(lu: Lu, lane: usize, row: u32): f64 {
  return abs(load<f64>(lane + (row << 4))) * load<f64>(lu.rowScale + (row << 3));
}

/** Brings the step's pivot to the front of the candidates, which are listed from `first` to `end`. */
function pivot(lu: Lu, first: u32, end: u32, lane: usize, step: u32, hasPattern: bool): Outcome {
  const index = lu.index;
  let most = f64x2.splat(0);
  for (let p = first; p < end; p++) most = f64x2.pmax(most, f64x2.splat(sizeOf(lu, lane, word(index, p))));
  const largest = f64x2.extract_lane(most, 0);
  if (largest == 0) return hasPattern ? Outcome.OtherPivots : Outcome.Singular;
  const planned = word(lu.planned, step);
  const last = word(index, first);
  const size = sizeOf(lu, lane, planned);
  let row = planned;
  if (hasPattern && lu.insisted > 0 && sizeOf(lu, lane, last) > KEEPING_THRESHOLD * largest) row = last;
  else if (!(step < lu.insisted ? size > 0 : size >= PIVOT_THRESHOLD * largest)) {
    row = NONE;
    for (let p = first; p < end; p++) if (sizeOf(lu, lane, word(index, p)) == largest) row = min(row, word(index, p));
  }
  if (row != planned) {
    // The later step that planned to pivot on this row gets the row that this step has passed over.
    setWord(lu.planned, word(lu.placeInPlan, row), planned);
    setWord(lu.placeInPlan, planned, word(lu.placeInPlan, row));
  }
  if (row == last) return Outcome.Factored;
  if (hasPattern) return Outcome.OtherPivots;
  let p = first;
  while (word(index, p) != row) p++;
  swapEntries(lu, p, first);
  return Outcome.Factored;
}

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** Overwrites `vector` with the x of A·x = vector. In between, `work` has an entry for each panel. */
export function solve(lu: Lu): void {
  const vector = lu.vector;
  const work = lu.work;
  const index = lu.index;
  const entries = lu.entries;
  store<f64>(vector + (lu.size << 3), 0);
  for (let k: u32 = 0, count = lu.panelCount; k < count; k++) {
    const lower = panelAt(lu, k).lower;
    const first = load<f64>(vector + (word(index, lower) << 3));
    const second = load<f64>(vector + (word(index, lower + 1) << 3)) - load<f64>(entries + (lower << 4), 16) * first;
    store<f64>(work + (k << 4), first);
    store<f64>(work + (k << 4), second, 8);
    if (first == 0 && second == 0) continue;
    for (let p = lower + 2, end = panelAt(lu, k).lowerEnd; p < end; p++) {
      const target = vector + (word(index, p) << 3);
      const entry = entries + (p << 4);
      store<f64>(target, load<f64>(target) - (load<f64>(entry) * first + load<f64>(entry, 8) * second));
    }
  }
  for (let k = lu.panelCount; k-- > 0;) {
    const panel = panelAt(lu, k);
    const diagonal = entries + (panel.lower << 4);
    const second = load<f64>(work + (k << 4), 8) / load<f64>(diagonal, 24);
    const first = (load<f64>(work + (k << 4)) - load<f64>(diagonal, 8) * second) / load<f64>(diagonal);
    store<f64>(vector + (panel.firstColumn << 3), first);
    store<f64>(vector + (panel.secondColumn << 3), second);
    const firsts = f64x2.splat(first);
    const seconds = f64x2.splat(second);
    for (let q = panel.upper, end = panel.upperEnd; q < end; q += 2) {
      const target = work + (word(index, q) << 4);
      const block = entries + (q << 4);
      const sum = f64x2.add(f64x2.mul(v128.load(block), firsts), f64x2.mul(v128.load(block, 16), seconds));
      v128.store(target, f64x2.sub(v128.load(target), sum));
    }
  }
}

/** Overwrites `vector` with the y of Aᵀ·y = vector. */
export function solveTransposed(lu: Lu): void {
  const vector = lu.vector;
  const work = lu.work;
  const index = lu.index;
  const entries = lu.entries;
  store<f64>(vector + (lu.size << 3), 0);
  for (let k: u32 = 0, count = lu.panelCount; k < count; k++) {
    const panel = panelAt(lu, k);
    const diagonal = entries + (panel.lower << 4);
    let firsts = f64x2.splat(0);
    let seconds = firsts;
    for (let q = panel.upper, end = panel.upperEnd; q < end; q += 2) {
      const source = v128.load(work + (word(index, q) << 4));
      firsts = f64x2.add(firsts, f64x2.mul(v128.load(entries + (q << 4)), source));
      seconds = f64x2.add(seconds, f64x2.mul(v128.load(entries + (q << 4), 16), source));
    }
    const first = (load<f64>(vector + (panel.firstColumn << 3)) - total(firsts)) / load<f64>(diagonal);
    const second = load<f64>(vector + (panel.secondColumn << 3)) - total(seconds) - load<f64>(diagonal, 8) * first;
    v128.store(work + (k << 4), f64x2(first, second / load<f64>(diagonal, 24)));
  }
  for (let k = lu.panelCount; k-- > 0;) {
    const lower = panelAt(lu, k).lower;
    let rest = v128.load(work + (k << 4));
    for (let p = lower + 2, end = panelAt(lu, k).lowerEnd; p < end; p++) {
      const source = v128.load64_splat(vector + (word(index, p) << 3));
      rest = f64x2.sub(rest, f64x2.mul(v128.load(entries + (p << 4)), source));
    }
    const second = f64x2.extract_lane(rest, 1);
    const first = f64x2.extract_lane(rest, 0) - load<f64>(entries + (lower << 4), 16) * second;
    store<f64>(vector + (word(index, lower) << 3), first);
    store<f64>(vector + (word(index, lower + 1) << 3), second);
  }
}
