// The power flow equations in polar form, two to a bus. Equation 2k balances active power at bus k, and 2k + 1 reactive
// power. Unknown 2k is the angle, or at a reference its group's imbalance. Unknown 2k + 1 is the magnitude, or at a
// bus that holds its voltage the generators' reactive output, which no state stores: its equation is met by definition.
// The devices add terms to these equations, and their own equations and unknowns come after those of the buses.
//
// With s_k = Σ_j t_kj and t_kj = v_k·conj(y_kj·v_j), for j ≠ k:
//   ∂s_k/∂va_j = -j·t_kj               ∂s_k/∂vm_j = t_kj / vm_j
//   ∂s_k/∂va_k = j·(s_k - t_kk)        ∂s_k/∂vm_k = (s_k + t_kk) / vm_k
import type { SparseMatrix } from '../linalg/sparse.js';
import { buildAdmittance, type Admittance } from '../network/admittance.js';
import { referenceBuses } from '../network/build.js';
import { PQ, REFERENCE } from '../network/network.js';
import { holdsVoltage, RELEASED } from './control.js';
import type { DeviceModel, Term } from './devices/builder.js';
import { modelDevices } from './devices/index.js';
import { scheduledIn, slopeOf, valueOf } from './devices/terms.js';
import type { Grid } from './grid.js';
import { toPhasors } from './phasors.js';
import type { Balance, Schedule, ScheduleChange, State } from './state.js';

/** Each entry of the admittance matrix has four derivatives, stored in this order. */
const P_BY_VA = 0;
const P_BY_VM = 1;
const Q_BY_VA = 2;
const Q_BY_VM = 3;
/** Rounding the voltages moves a bus's power by about this much per p.u. of its admittances. */
const ROUNDING = 4 * Number.EPSILON;

/** A bus that switches, and the entries that its column of the Jacobian would have in its other kind of mode. */
export interface OtherColumn {
  readonly bus: number;
  readonly entries: { readonly row: number; readonly value: number }[];
}

/** The slope of a device's term by its variable number `by`, at the latest `differentiate`. */
interface TermSlope {
  readonly term: Term;
  readonly by: number;
  /** Its place in the Jacobian, or -1 if the variable is never an unknown. */
  entry: number;
  /** What that entry holds before any derivative is entered. */
  constant: number;
  value: number;
}

export class Equations {
  readonly devices: DeviceModel;
  /** The values are those of the latest `differentiate`. A row's entries are in no particular order. */
  readonly jacobian: SparseMatrix;
  private readonly kind: Uint8Array;
  private readonly references: readonly number[];
  readonly admittance: Admittance;
  /** The mismatch at each bus that rounding alone can cause. It passes 1e-8 p.u. where |z| is below 1e-7. */
  readonly floor: Float64Array;
  /** The generators' reactive output at each bus that holds its voltage, at the latest `mismatch`. */
  readonly output: Float64Array;
  private readonly phasors: Float64Array;
  private readonly derivatives: Float64Array;
  /** For each entry of the Jacobian, its place in `derivatives`, or -1 if it is constant. */
  private readonly source: Int32Array;
  /** The entries in the columns of buses that switch, each with its value while that bus holds its voltage, and while not. */
  private readonly switched: { entry: number; row: number; bus: number; held: number; free: number }[] = [];
  private readonly termSlopes: TermSlope[];
  /** The modes at the latest `differentiate`. */
  private readonly mode: Int16Array;

  constructor(
    private readonly grid: Grid,
    private readonly balance: Balance,
  ) {
    const { network } = grid;
    const { count, kind } = network.buses;
    const { start } = (this.admittance = buildAdmittance(network));
    this.kind = kind;
    this.mode = new Int16Array(count);
    this.devices = modelDevices(network, grid.devices, balance);
    this.termSlopes = this.devices.terms.flatMap((term) =>
      term.variables.map((_, by) => ({ term, by, entry: -1, constant: 0, value: 0 })),
    );
    this.references = referenceBuses(network.buses);
    this.phasors = new Float64Array(2 * count);
    this.derivatives = new Float64Array(4 * start[count]);
    this.output = new Float64Array(count);
    this.floor = roundingByBus(this.admittance);
    this.source = new Int32Array(4 * start[count] + 2 * count + this.termSlopes.length).fill(-1);
    this.jacobian = this.layOutJacobian();
    for (const slope of this.termSlopes) slope.constant = this.jacobian.values[slope.entry];
  }

  /** Puts the set points into `state` and scheduled less computed power into `out`. Returns the most above rounding. */
  mismatch(schedule: Schedule, state: State, out: Float64Array): number {
    for (const k of this.devices.released) state.mode[k] = RELEASED;
    holdSetPoints(this.kind, schedule.vm, state);
    out.fill(0);
    for (const term of this.devices.terms) out[term.equation] += valueOf(term, schedule, state);
    toPhasors(state, this.phasors);
    const ofBuses = this.balanceBuses(schedule, state, out);
    const worst = out.subarray(2 * this.kind.length).reduce((most, own) => Math.max(most, Math.abs(own)), ofBuses);
    return Number.isFinite(worst) ? worst : Infinity;
  }

  /** Adds the buses' own power to the devices' in `out`. Returns the most above rounding, which may not be finite. */
  private balanceBuses(schedule: Schedule, { imbalance, mode }: State, out: Float64Array): number {
    const { kind, phasors, floor, output } = this;
    const { start, index, g, b, sumG, sumB } = this.admittance;
    const { group, share } = this.balance;
    const { p: scheduledP, q: scheduledQ } = schedule;
    let worst = 0;
    for (let k = 0; k < kind.length; k++) {
      // The current is summed over voltage differences, so that rounding at a short line's two ends cancels.
      const re = phasors[2 * k];
      const im = phasors[2 * k + 1];
      let currentRe = sumG[k] * re - sumB[k] * im;
      let currentIm = sumG[k] * im + sumB[k] * re;
      for (let p = start[k] + 1, end = start[k + 1]; p < end; p++) {
        const other = index[p] << 1;
        const riseRe = phasors[other] - re;
        const riseIm = phasors[other + 1] - im;
        currentRe += g[p] * riseRe - b[p] * riseIm;
        currentIm += g[p] * riseIm + b[p] * riseRe;
      }
      const shared = group[k] < 0 ? 0 : share[k] * imbalance[group[k]];
      const active = (out[2 * k] += scheduledP[k] + shared - (re * currentRe + im * currentIm));
      const shortfall = scheduledQ[k] - (im * currentRe - re * currentIm) + out[2 * k + 1];
      output[k] = -shortfall;
      const reactive = (out[2 * k + 1] = holdsVoltage(kind, mode, k) ? 0 : shortfall);
      // The sum shows a NaN in either.
      if (!(Math.abs(active) + Math.abs(reactive) - floor[k] <= worst)) {
        worst = Math.max(worst, Math.abs(active) - floor[k], Math.abs(reactive) - floor[k]);
      }
    }
    return worst;
  }

  /** unknowns += factor · step */
  advance({ vm, va, imbalance, mode, settings }: State, step: Float64Array, factor: number): void {
    const { kind } = this;
    this.devices.unknowns.forEach((place, i) => (settings[place] += factor * step[2 * kind.length + i]));
    for (let k = 0, group = 0; k < kind.length; k++) {
      if (kind[k] === REFERENCE) imbalance[group++] += factor * step[2 * k];
      else va[k] += factor * step[2 * k];
      if (!holdsVoltage(kind, mode, k)) vm[k] += factor * step[2 * k + 1];
    }
  }

  /** Evaluates `jacobian`, the derivative of computed less scheduled power. */
  differentiate(schedule: Schedule, state: State): void {
    const { values } = this.jacobian;
    toPhasors(state, this.phasors);
    this.differentiateBuses(state.vm);
    for (const { entry, constant } of this.termSlopes) if (entry >= 0) values[entry] = constant;
    gather(this.derivatives, this.source, values);
    for (const slope of this.termSlopes) {
      slope.value = slopeOf(slope.term, slope.by, schedule, state);
      if (slope.entry >= 0) values[slope.entry] -= slope.value;
    }
    this.mode.set(state.mode.subarray(0, this.mode.length));
    for (const each of this.switched) {
      each.free = values[each.entry];
      if (holdsVoltage(this.kind, state.mode, each.bus)) values[each.entry] = each.held;
    }
  }

  private differentiateBuses(vm: Float64Array): void {
    const { phasors, derivatives } = this;
    const { start, index, g, b } = this.admittance;
    for (let k = 0; k < vm.length; k++) {
      const re = phasors[2 * k];
      const im = phasors[2 * k + 1];
      const diagonal = start[k];
      let othersP = 0;
      let othersQ = 0;
      for (let p = diagonal + 1, end = start[k + 1]; p < end; p++) {
        const j = index[p];
        const currentRe = g[p] * phasors[2 * j] - b[p] * phasors[2 * j + 1];
        const currentIm = g[p] * phasors[2 * j + 1] + b[p] * phasors[2 * j];
        const termP = re * currentRe + im * currentIm;
        const termQ = im * currentRe - re * currentIm;
        derivatives[4 * p + P_BY_VA] = termQ;
        derivatives[4 * p + P_BY_VM] = termP / vm[j];
        derivatives[4 * p + Q_BY_VA] = -termP;
        derivatives[4 * p + Q_BY_VM] = termQ / vm[j];
        othersP += termP;
        othersQ += termQ;
      }
      derivatives[4 * diagonal + P_BY_VA] = -othersQ;
      derivatives[4 * diagonal + P_BY_VM] = othersP / vm[k] + 2 * vm[k] * g[diagonal];
      derivatives[4 * diagonal + Q_BY_VA] = othersP;
      derivatives[4 * diagonal + Q_BY_VM] = othersQ / vm[k] - 2 * vm[k] * b[diagonal];
    }
  }

  /** At the differentiated state. */
  otherColumns(): OtherColumn[] {
    const columns = new Map<number, OtherColumn>();
    for (const { row, bus, held, free } of this.switched) {
      const column = columns.get(bus) ?? { bus, entries: [] };
      const value = holdsVoltage(this.kind, this.mode, bus) ? free : held;
      if (value !== 0) column.entries.push({ row, value });
      columns.set(bus, column);
    }
    return [...columns.values()];
  }

  /** The change of the mismatch per unit step of the schedule along `direction`, at the differentiated state. */
  scheduleToMismatch(direction: ScheduleChange, out: Float64Array): void {
    const { kind, mode, derivatives } = this;
    const { start, index } = this.admittance;
    const { p, q, vm } = direction;
    out.fill(0);
    this.eachScheduledSlope((equation, field, k, slope) => (out[equation] += slope * (direction[field]?.[k] ?? 0)));
    for (let k = 0; k < kind.length; k++) {
      out[2 * k] += p[k];
      out[2 * k + 1] += q[k];
      if (vm[k] === 0 || !holdsVoltage(kind, mode, k)) continue;
      for (let entry = start[k]; entry < start[k + 1]; entry++) {
        const mirror = this.mirrorOf(k, entry);
        out[2 * index[entry]] -= derivatives[4 * mirror + P_BY_VM] * vm[k];
        out[2 * index[entry] + 1] -= derivatives[4 * mirror + Q_BY_VM] * vm[k];
      }
    }
  }

  /** The transpose of `scheduleToMismatch`. */
  mismatchToSchedule(weights: Float64Array, out: ScheduleChange): void {
    const { kind, mode, derivatives } = this;
    const { start, index } = this.admittance;
    for (const field of [out.p, out.q, out.vm, out.demand, out.loadP, out.loadQ]) field?.fill(0);
    const { p, q, vm } = out;
    this.eachScheduledSlope((equation, field, k, slope) => {
      const gradient = out[field];
      if (gradient) gradient[k] += slope * weights[equation];
    });
    for (let k = 0; k < kind.length; k++) {
      p[k] += weights[2 * k];
      q[k] += weights[2 * k + 1];
      if (!holdsVoltage(kind, mode, k)) continue;
      for (let entry = start[k]; entry < start[k + 1]; entry++) {
        const mirror = this.mirrorOf(k, entry);
        vm[k] -= derivatives[4 * mirror + P_BY_VM] * weights[2 * index[entry]];
        vm[k] -= derivatives[4 * mirror + Q_BY_VM] * weights[2 * index[entry] + 1];
      }
    }
  }

  /** For an entry in row k of the admittance matrix, the one across the diagonal. */
  private mirrorOf(k: number, entry: number): number {
    const { start, index } = this.admittance;
    let mirror = start[index[entry]];
    while (index[mirror] !== k) mirror++;
    return mirror;
  }

  /** Visits the slopes of the devices' terms by what the schedule sets. */
  private eachScheduledSlope(visit: (equation: number, field: keyof Schedule, k: number, slope: number) => void): void {
    for (const { term, by, value } of this.termSlopes) {
      const field = scheduledIn(this.grid.network, this.mode, term.variables[by]);
      if (field) visit(term.equation, field, term.variables[by].index, value);
    }
  }

  private layOutJacobian(): SparseMatrix {
    const { kind, source, admittance } = this;
    const { group, share } = this.balance;
    const { floats, unknowns } = this.devices;
    const size = 2 * kind.length + unknowns.length;
    const start = new Int32Array(size + 1);
    const index = new Int32Array(source.length);
    const values = new Float64Array(source.length);
    let used = 0;
    const addPowerBalance = (row: number): void => {
      const k = row >> 1;
      const active = row % 2 === 0;
      for (let p = admittance.start[k]; p < admittance.start[k + 1]; p++) {
        const j = admittance.index[p];
        if (kind[j] !== REFERENCE) {
          index[used] = 2 * j;
          source[used++] = 4 * p + (active ? P_BY_VA : Q_BY_VA);
        }
        if (floats[j]) {
          index[used] = 2 * j + 1;
          source[used++] = 4 * p + (active ? P_BY_VM : Q_BY_VM);
        }
      }
      if (active ? group[k] >= 0 : !floats[k]) {
        index[used] = active ? 2 * this.references[group[k]] : row;
        values[used++] = active ? -share[k] : -1;
      }
    };
    const slopesIn: TermSlope[][] = [];
    for (const slope of this.termSlopes) (slopesIn[slope.term.equation] ??= []).push(slope);
    for (let row = 0; row < size; row++) {
      if (row < 2 * kind.length) addPowerBalance(row);
      for (const slope of slopesIn[row] ?? []) {
        const variable = slope.term.variables[slope.by];
        if (variable.unknown < 0 || (variable.source === 'vm' && !floats[variable.index])) continue;
        const place = index.subarray(start[row], used).indexOf(variable.unknown);
        slope.entry = place < 0 ? used++ : start[row] + place;
        index[slope.entry] = variable.unknown;
      }
      start[row + 1] = used;
      for (let entry = start[row]; entry < used; entry++) {
        const bus = index[entry] >> 1;
        if (index[entry] % 2 === 0 || !floats[bus] || kind[bus] === PQ) continue;
        this.switched.push({ entry, row, bus, held: row === index[entry] ? -1 : 0, free: 0 });
      }
    }
    return { rows: size, columns: size, start, index: index.subarray(0, used), values: values.subarray(0, used) };
  }
}

function holdSetPoints(kind: Uint8Array, setPoint: Float64Array, { vm, mode }: State): void {
  for (let k = 0; k < kind.length; k++) if (holdsVoltage(kind, mode, k)) vm[k] = setPoint[k];
}

function roundingByBus({ start, g, b }: Admittance): Float64Array {
  const floor = new Float64Array(start.length - 1);
  for (let k = 0; k < floor.length; k++) {
    for (let p = start[k]; p < start[k + 1]; p++) floor[k] += ROUNDING * (Math.abs(g[p]) + Math.abs(b[p]));
  }
  return floor;
}

function gather(derivatives: Float64Array, source: Int32Array, values: Float64Array): void {
  for (let p = 0; p < values.length; p++) if (source[p] >= 0) values[p] = derivatives[source[p]];
}
