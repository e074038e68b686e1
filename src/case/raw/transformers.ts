// In RAW each winding has an ideal ratio at its bus, and the impedance lies between the ratios. So the impedance is in
// p.u. of the windings' own voltages, whatever the buses' base voltages are. The magnetising admittance is at bus I.
import { quote } from '../../io/text.js';
import { branchName, NO_ANGLE_LIMITS, ratingsOf, shuntsOf } from './branches.js';
import { degreesOf, magnitude, minus, over, plus, polar, scaled, times, type Complex } from '../complex.js';
import { correctionFactor, MAX_TABLE_NUMBER, type CorrectionTable } from './corrections.js';
import { terminalKey, type Draft, type DraftBranch, type DraftBus } from './draft.js';
import type { Row } from './lines.js';

const WATTS_PER_MW = 1e6;
/** A ratio beyond this, or below its inverse, is a voltage in the wrong unit. */
const MAX_RATIO = 5;
/** In p.u. A branch needs an impedance, and one leg of a star may come out as 0. */
const LEAST_IMPEDANCE = 1e-6;
const PAIRS = ['1-2', '2-3', '3-1'];
/** The STAT that takes out winding 1, 2 or 3 alone. */
const WINDING_OUT = [4, 2, 3];

type Tables = ReadonlyMap<number, CorrectionTable>;

interface Winding {
  readonly row: Row;
  readonly bus: DraftBus;
  /** In p.u. of the bus's base voltage. */
  readonly ratio: number;
  /** The degrees by which the bus leads. */
  readonly shift: number;
}

export interface Transformer {
  readonly row: Row;
  readonly name: string;
  readonly status: number;
  readonly windings: readonly Winding[];
  /** Between each pair of windings, in p.u. of the system's MVA. */
  readonly impedances: readonly Complex[];
  readonly magnetising: Complex;
}

function baseKVOf(row: Row, bus: DraftBus): number {
  return bus.baseKV > 0 ? bus.baseKV : row.fail(`the winding is given in kV, but bus ${bus.number} has no BASKV`);
}

/** The winding's rated voltage over its bus's base voltage. NOMV = 0 means that they are the same. */
function ratedRatio(row: Row, bus: DraftBus): number {
  const rated = row.number('NOMV', 0);
  return rated === 0 ? 1 : rated / baseKVOf(row, bus);
}

/** WINDV is in p.u. of the bus's base voltage for CW 1, in kV for CW 2, and in p.u. of the rated voltage for CW 3. */
function windingOf(row: Row, bus: DraftBus, code: number): Winding {
  const ratio =
    code === 2
      ? row.number('WINDV', bus.baseKV) / baseKVOf(row, bus)
      : row.number('WINDV', 1) * (code === 3 ? ratedRatio(row, bus) : 1);
  if (!(ratio <= MAX_RATIO && ratio >= 1 / MAX_RATIO)) {
    row.fail(`with CW = ${code}, the winding has ${ratio} times the base voltage of bus ${bus.number}; check WINDV`);
  }
  return { row, bus, ratio, shift: row.number('ANG', 0) };
}

/** The imaginary part that goes with a magnitude and a real part. */
function quadrature(row: Row, size: number, real: number, cause: string): number {
  return Math.abs(real) <= size ? Math.sqrt(size ** 2 - real ** 2) : row.fail(cause);
}

/** R and X are on the system's MVA for CZ 1, and on the pair's for CZ 2. For CZ 3 they are load loss in W, and |Z|. */
function impedanceOf(row: Row, pair: string, code: number, baseMVA: number): Complex {
  const [r, x] = [row.number(`R${pair}`, 0), row.number(`X${pair}`)];
  if (code === 1) return [r, x];
  const mva = row.positive(`SBASE${pair}`, baseMVA);
  if (code === 2) return scaled([r, x], baseMVA / mva);
  const resistance = r / WATTS_PER_MW / mva;
  const cause = `with CZ = 3, the load loss R${pair} is more than the impedance X${pair} allows`;
  return scaled([resistance, quadrature(row, x, resistance, cause)], baseMVA / mva);
}

/** MAG1 and MAG2 are G and B for CM 1. For CM 2 they are no-load loss in W and exciting current, at rated voltage. */
function magnetisingOf(row: Row, impedances: Row, first: Winding, baseMVA: number): Complex {
  const [loss, current] = [row.number('MAG1', 0), row.number('MAG2', 0)];
  if (row.whole('CM', 1, 2, 1) === 1) return [loss, current];
  const mva = impedances.positive('SBASE1-2', baseMVA);
  const g = loss / WATTS_PER_MW / mva;
  const cause = 'with CM = 2, the no-load loss MAG1 is more than the exciting current MAG2 allows';
  // A data sheet may give the loss alone.
  const b = current === 0 ? 0 : -quadrature(row, current, g, cause);
  return scaled([g, b], mva / baseMVA / ratedRatio(first.row, first.bus) ** 2);
}

export function readTransformer(row: Row, draft: Draft): Transformer {
  const { lines, layouts, baseMVA } = draft;
  const isStar = row.number('K', 0) !== 0;
  const buses = (isStar ? ['I', 'J', 'K'] : ['I', 'J']).map((field) => draft.busAt(row, field));
  const numbers = buses.map(({ number }) => number);
  const [cw, cz] = [row.whole('CW', 1, 3, 1), row.whole('CZ', 1, 3, 1)];
  const status = row.whole('STAT', 0, isStar ? 4 : 1, 1);
  if (status !== 1) draft.switchedOff.add(terminalKey('B', numbers, row.text('CKT', '1')));
  else if (!isStar && buses[0] === buses[1]) row.fail(`the transformer joins bus ${numbers[0]} to itself`);
  const second = lines.more('transformer', layouts.impedances);
  const impedances = PAIRS.slice(0, isStar ? 3 : 1).map((pair) => impedanceOf(second, pair, cz, baseMVA));
  const windings = buses.map((bus) => windingOf(lines.more('transformer winding', layouts.winding), bus, cw));
  const magnetising = magnetisingOf(row, second, windings[0], baseMVA);
  return { row, name: branchName(row, numbers), status, windings, impedances, magnetising };
}

/** The impedance at the winding's stored tap. Warns of what would move in PSS/E and stays put here. */
function atStoredTap(z: Complex, winding: Winding, transformer: Transformer, tables: Tables, draft: Draft): Complex {
  const warn = (message: string): void => {
    if (transformer.status !== 0) draft.warn(message, quote(transformer.name));
  };
  if (winding.row.whole('COD', -5, 5, 0) > 0) warn('controlled taps and phase shifts are fixed as stored');
  const number = winding.row.whole('TAB', 0, MAX_TABLE_NUMBER, 0);
  if (number === 0) return z;
  const table = tables.get(number);
  if (!table) {
    warn('transformers name a correction table that the file lacks, and keep their nominal impedance');
    return z;
  }
  warn('impedance correction tables are applied at the stored tap or phase shift');
  return times(z, correctionFactor(table, winding.ratio, winding.shift));
}

function withImpedance(z: Complex, { name, status }: Transformer, draft: Draft): Complex {
  if (magnitude(z) >= LEAST_IMPEDANCE) return z;
  if (status !== 0) draft.warn(`windings without impedance are given ${LEAST_IMPEDANCE} p.u.`, quote(name));
  return [0, LEAST_IMPEDANCE];
}

function addTwoWinding(transformer: Transformer, tables: Tables, draft: Draft): void {
  const { row, name, status, windings, impedances, magnetising } = transformer;
  const [first, second] = windings;
  const between = atStoredTap(impedances[0], first, transformer, tables, draft);
  // Moving the second ratio to the from end refers the impedance to the to bus.
  const [r, x] = withImpedance(scaled(between, second.ratio ** 2), transformer, draft);
  draft.branches.push({
    line: row.line,
    from: first.bus.number,
    to: second.bus.number,
    r,
    x,
    b: 0,
    tap: first.ratio / second.ratio,
    shift: first.shift,
    inService: status === 1,
    ...NO_ANGLE_LIMITS,
    ...ratingsOf(first.row, draft.ratesCurrent.transformers),
    ...shuntsOf(...magnetising),
    name,
  });
}

/** Where the legs' currents add up to 0. Not every program keeps VMSTAR and ANSTAR up to date. */
function starVoltage(legs: readonly DraftBranch[], draft: Draft): { vm: number; va: number } {
  const behindRatio = legs.map(({ from, tap, shift }) => [draft.bus(from).vm / tap, draft.bus(from).va - shift]);
  const turn = behindRatio[0][1];
  const currents = legs.map(({ r, x }, k) => over(polar(behindRatio[k][0], behindRatio[k][1] - turn), [r, x]));
  const voltage = over(currents.reduce(plus), legs.map(({ r, x }) => over([1, 0], [r, x])).reduce(plus));
  const vm = magnitude(voltage);
  return vm > 0 && vm < Infinity ? { vm, va: turn + degreesOf(voltage) } : { vm: 1, va: turn };
}

/** Each winding's correction table scales its own leg, or with ZCOD = 1 the impedance from it to the next winding. */
function legImpedances(transformer: Transformer, tables: Tables, draft: Draft): Complex[] {
  const { row, windings, impedances } = transformer;
  const corrected = (all: readonly Complex[]): Complex[] =>
    all.map((z, k) => atStoredTap(z, windings[k], transformer, tables, draft));
  const asStar = (pairs: readonly Complex[]): Complex[] =>
    pairs.map((z, k) => scaled(minus(plus(z, pairs[(k + 2) % 3]), pairs[(k + 1) % 3]), 0.5));
  return row.whole('ZCOD', 0, 1, 0) === 0 ? corrected(asStar(impedances)) : asStar(corrected(impedances));
}

function addThreeWinding(transformer: Transformer, tables: Tables, draft: Draft): void {
  const { row, name, status, windings, magnetising } = transformer;
  const star = draft.unusedNumber;
  const impedances = legImpedances(transformer, tables, draft);
  const legs = windings.map((winding, k): DraftBranch => {
    const [r, x] = withImpedance(impedances[k], transformer, draft);
    return {
      line: row.line,
      from: winding.bus.number,
      to: star,
      r,
      x,
      b: 0,
      tap: winding.ratio,
      shift: winding.shift,
      inService: status !== 0 && status !== WINDING_OUT[k],
      ...NO_ANGLE_LIMITS,
      ...ratingsOf(winding.row, draft.ratesCurrent.transformers, winding.ratio),
      ...(k === 0 && shuntsOf(...magnetising)),
      name: `${name} winding ${k + 1}`,
      unit: star,
    };
  });
  const live = legs.filter(({ inService }, k) => inService && windings[k].bus.type !== 4);
  draft.addBus({
    line: row.line,
    number: star,
    type: live.length > 0 ? 1 : 4,
    ...{ pd: 0, qd: 0, gs: 0, bs: 0 },
    ...(live.length > 0 ? starVoltage(live, draft) : { vm: 1, va: 0 }),
    baseKV: windings[0].bus.baseKV,
    vmax: Infinity,
    vmin: -Infinity,
    name: `star point of ${name}`,
    internal: true,
  });
  draft.branches.push(...legs);
}

/** A step of its own, because the correction tables come later in the file. */
export function addTransformer(transformer: Transformer, tables: Tables, draft: Draft): void {
  (transformer.windings.length === 2 ? addTwoWinding : addThreeWinding)(transformer, tables, draft);
}
