// In RAW each winding has an ideal ratio at its bus, and the impedance lies between the ratios. So the impedance is in
// p.u. of the windings' own voltages, whatever the buses' base voltages are. The magnetising admittance is at bus I.
import { quote } from '../../io/text.js';
import { branchName, LEAST_IMPEDANCE, NO_ANGLE_LIMITS, ratingsOf, shuntsOf } from './branches.js';
import { degreesOf, magnitude, minus, over, plus, polar, scaled, times, type Complex } from '../complex.js';
import { addTapChanger } from './controls.js';
import { correctionFactor, isByAngle, MAX_TABLE_NUMBER, type CorrectionTable } from './corrections.js';
import { emptyBus, namesBus, terminalKey, type Draft, type DraftBranch, type DraftBus } from './draft.js';
import type { RawRecord } from './lines.js';

const WATTS_PER_MW = 1e6;
/** A ratio beyond this, or below its inverse, is a voltage in the wrong unit. */
const MAX_RATIO = 5;
/** The share by which rounding may lift a loss above the magnitude that it is a part of. */
const ROUNDING = 0.01;
const PAIRS = ['1-2', '2-3', '3-1'];
/** The STAT that takes out winding 1, 2 or 3 alone. */
const WINDING_OUT = [4, 2, 3];

type CorrectionTables = ReadonlyMap<number, CorrectionTable>;

interface Winding {
  readonly row: RawRecord;
  readonly bus: DraftBus;
  /** In p.u. of the bus's base voltage. */
  readonly ratio: number;
  /** The degrees by which the bus leads. */
  readonly shift: number;
  readonly inService: boolean;
  /** In service, and at a bus that is not isolated. */
  readonly isLive: boolean;
}

export interface Transformer {
  readonly row: RawRecord;
  readonly name: string;
  readonly windings: readonly Winding[];
  /** Between each pair of windings, in p.u. of the system's MVA. */
  readonly impedances: readonly Complex[];
  readonly magnetising: Complex;
}

function baseKVOf(row: RawRecord, bus: DraftBus): number {
  return bus.baseKV > 0 ? bus.baseKV : row.reject(`the winding is given in kV, but bus ${bus.number} has no BASKV`, 1);
}

/** The winding's rated voltage over its bus's base voltage. NOMV = 0 means that they are the same. */
function ratedRatio(row: RawRecord, bus: DraftBus): number {
  const rated = row.number('NOMV', 0);
  return rated === 0 ? 1 : rated / baseKVOf(row, bus);
}

/** A ratio is in p.u. of the bus's base voltage for CW 1, in kV for CW 2, and in p.u. of the rated voltage for CW 3. */
function perUnit(row: RawRecord, bus: DraftBus, code: number, ratio: number): number {
  return code === 2 ? ratio / baseKVOf(row, bus) : ratio * (code === 3 ? ratedRatio(row, bus) : 1);
}

/** MATPOWER writes 0 for the nominal ratio. */
function ratioOf(row: RawRecord, bus: DraftBus, code: number): number {
  const ratio = perUnit(row, bus, code, row.number('WINDV', 0) || (code === 2 ? bus.baseKV : 1));
  if (ratio <= MAX_RATIO && ratio >= 1 / MAX_RATIO) return ratio;
  const cause = `with CW = ${code}, the winding has ${ratio} times the base voltage of bus ${bus.number}; check WINDV`;
  return row.reject(cause, 1);
}

/** The imaginary part that goes with a magnitude and a real part. */
function quadrature(row: RawRecord, size: number, real: number, cause: string): number {
  if (Math.abs(real) > size * (1 + ROUNDING)) return row.reject(cause, 0);
  return Math.sqrt(Math.max(0, size ** 2 - real ** 2));
}

/** R and X are on the system's MVA for CZ 1, and on the pair's for CZ 2. For CZ 3 they are load loss in W, and |Z|. */
function impedanceOf(row: RawRecord, pair: string, code: number, baseMVA: number): Complex {
  const r = row.number(`R${pair}`, 0);
  const x = row.number(`X${pair}`);
  if (code === 1) return [r, x];
  const mva = row.positive(`SBASE${pair}`, baseMVA);
  if (code === 2) return scaled([r, x], baseMVA / mva);
  const resistance = r / WATTS_PER_MW / mva;
  const cause = `with CZ = 3, the load loss R${pair} is more than the impedance X${pair} allows`;
  return scaled([resistance, quadrature(row, x, resistance, cause)], baseMVA / mva);
}

/** MAG1 and MAG2 are G and B for CM 1. For CM 2 they are no-load loss in W and exciting current, at rated voltage. */
function magnetisingOf(row: RawRecord, impedances: RawRecord, first: Winding, baseMVA: number): Complex {
  const loss = row.number('MAG1', 0);
  const current = row.number('MAG2', 0);
  if (row.whole('CM', 1, 2, 1) === 1) return [loss, current];
  const mva = impedances.positive('SBASE1-2', baseMVA);
  const g = loss / WATTS_PER_MW / mva;
  const cause = 'with CM = 2, the no-load loss MAG1 is more than the exciting current MAG2 allows';
  // A data sheet may give the loss alone.
  const b = current === 0 ? 0 : 0 - quadrature(row, current, g, cause);
  return scaled([g, b], mva / baseMVA / ratedRatio(first.row, first.bus) ** 2);
}

export function readTransformer(row: RawRecord, draft: Draft): Transformer {
  const { lines, layouts, settings } = draft;
  const isStar = namesBus(row, 'K');
  const status = row.whole('STAT', 0, isStar ? 4 : 1, 1);
  row.excuse(status === 0);
  const buses = (isStar ? ['I', 'J', 'K'] : ['I', 'J']).map((field, k) =>
    draft.busAt(row, field, status === WINDING_OUT[k]),
  );
  const numbers = buses.map(({ number }) => number);
  const isOff = status === 0 || buses.filter(({ type }) => type !== 4).length < (isStar ? 1 : 2);
  row.excuse(isOff);
  if (status !== 1) draft.switchedOff.add(terminalKey('B', numbers, row.text('CKT', '1')));
  if (!isOff && !isStar && buses[0] === buses[1]) row.fail(`the transformer joins bus ${numbers[0]} to itself`);
  const cw = row.whole('CW', 1, 3, 1);
  const cz = row.whole('CZ', 1, 3, 1);
  const second = lines.more('transformer', layouts.impedances).excuse(isOff);
  const impedances = PAIRS.slice(0, isStar ? 3 : 1).map((pair) => impedanceOf(second, pair, cz, settings.baseMVA));
  const windings = buses.map((bus, k): Winding => {
    const inService = status !== 0 && status !== WINDING_OUT[k];
    const isLive = inService && !isOff && bus.type !== 4;
    const own = lines.more('transformer winding', layouts.winding).excuse(!isLive);
    return { row: own, bus, ratio: ratioOf(own, bus, cw), shift: own.number('ANG', 0), inService, isLive };
  });
  const magnetising = magnetisingOf(row, second, windings[0], settings.baseMVA);
  return { row, name: branchName(row, numbers), windings, impedances, magnetising };
}

function atStoredTap(z: Complex, winding: Winding, { name }: Transformer, tables: CorrectionTables): Complex {
  const { row, ratio, shift } = winding;
  const number = row.whole('TAB', 0, MAX_TABLE_NUMBER, 0);
  const table = tables.get(number);
  if (table) return times(z, correctionFactor(table, ratio, shift, row));
  const cause = `transformer ${quote(name)} names correction table ${number}, which the file lacks`;
  return number === 0 ? z : row.reject(`${cause}. Add the table, or write 0 for TAB`, z);
}

/** One leg of a star may come out as 0. */
function withImpedance(z: Complex): Complex {
  return magnitude(z) >= LEAST_IMPEDANCE ? z : [0, LEAST_IMPEDANCE];
}

function addTwoWinding(transformer: Transformer, tables: CorrectionTables, draft: Draft): void {
  const { row, name, windings, impedances, magnetising } = transformer;
  const [first, second] = windings;
  const between = atStoredTap(impedances[0], first, transformer, tables);
  // Moving the second ratio to the from end refers the impedance to the to bus.
  const [r, x] = withImpedance(scaled(between, second.ratio ** 2));
  draft.branches.push({
    line: row.line,
    from: first.bus.number,
    to: second.bus.number,
    r,
    x,
    b: 0,
    tap: first.ratio / second.ratio,
    shift: first.shift,
    inService: first.inService,
    ...NO_ANGLE_LIMITS,
    ...ratingsOf(first.row, draft.settings.ratesCurrent.transformers),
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
function legImpedances(transformer: Transformer, tables: CorrectionTables): Complex[] {
  const { row, windings, impedances } = transformer;
  const corrected = (all: readonly Complex[]): Complex[] =>
    all.map((z, k) => atStoredTap(z, windings[k], transformer, tables));
  const asStar = (pairs: readonly Complex[]): Complex[] =>
    pairs.map((z, k) => scaled(minus(plus(z, pairs[(k + 2) % 3]), pairs[(k + 1) % 3]), 0.5));
  return row.whole('ZCOD', 0, 1, 0) === 0 ? corrected(asStar(impedances)) : asStar(corrected(impedances));
}

function addThreeWinding(transformer: Transformer, tables: CorrectionTables, draft: Draft): void {
  const { row, name, windings, magnetising } = transformer;
  const star = draft.unusedNumber;
  const impedances = legImpedances(transformer, tables);
  const legs = windings.map((winding, k): DraftBranch => {
    const [r, x] = withImpedance(impedances[k]);
    return {
      line: row.line,
      from: winding.bus.number,
      to: star,
      r,
      x,
      b: 0,
      tap: winding.ratio,
      shift: winding.shift,
      inService: winding.inService,
      ...NO_ANGLE_LIMITS,
      ...ratingsOf(winding.row, draft.settings.ratesCurrent.transformers, winding.ratio),
      ...(k === 0 && shuntsOf(...magnetising)),
      name: name.replace(/ \(|$/, ` winding ${k + 1}$&`),
      unit: star,
    };
  });
  const live = legs.filter((_, k) => windings[k].isLive);
  draft.addBus({
    ...emptyBus(row.line, star, live.length > 0 ? 1 : 4),
    ...(live.length > 0 && starVoltage(live, draft)),
    baseKV: windings[0].bus.baseKV,
    name: `star point of ${name}`,
    internal: true,
  });
  draft.branches.push(...legs);
}

/** A step of its own, because the correction tables come later in the file. */
export function addTransformer(transformer: Transformer, tables: CorrectionTables, draft: Draft): void {
  const { name, windings } = transformer;
  const firstRow = draft.branches.length + 1;
  const isStar = windings.length === 3;
  (isStar ? addThreeWinding : addTwoWinding)(transformer, tables, draft);
  const terminals = windings.map(({ bus }) => bus);
  const code = transformer.row.whole('CW', 1, 3, 1);
  windings.slice(0, isStar ? 3 : 1).forEach(({ row, bus, ratio, isLive }, k) => {
    if (!isLive) return;
    const table = tables.get(row.number('TAB', 0));
    const tapAt = (field: string): number => {
      const byDefault = field === 'RMA' ? 1.1 : 0.9;
      const own = field === 'WINDV' ? ratio : perUnit(row, bus, code, row.number(field, code === 2 ? 0 : byDefault));
      return own / (isStar ? 1 : windings[1].ratio);
    };
    const winding = { row, terminals, bus, tapAt, name: isStar ? `${name} winding ${k + 1}` : name };
    addTapChanger({ ...winding, hasTable: table !== undefined && !isByAngle(table) }, firstRow + k, draft);
  });
}
