// Fixes the operating point. A solved file is a snapshot, which is kept; an unsolved one takes its set points.
import { groupBy } from '../../group-by.js';
import { balances, type BusBalance } from './balance.js';
import { magnitude, minus, plus, type Complex } from '../complex.js';
import { finishControls, refuseRivals, SAME_VOLTAGE } from './controls.js';
import type { Draft, DraftBus, DraftGenerator, FrozenTerminal, Regulator } from './draft.js';
import { ratedTies, settleRatedTies } from './fuse.js';
import { addInfeed } from './injections.js';

/** In p.u. of power: what a solver may leave at a bus, beyond the rounding of the voltages. */
const SOLVER_TOLERANCE = 0.01;
/** In MVAr: files give three decimals, or two. */
const SAME_POWER = 0.01;
/** As a share of all buses. */
const FEW_BUSES = 0.1;
const FLAT = 'all angles are equal';

type Balances = ReadonlyMap<number, BusBalance>;
/** The generators in service, by their bus. */
type Plants = ReadonlyMap<DraftBus, readonly DraftGenerator[]>;

const hasRange = ({ qmin, qmax }: Regulator): boolean => qmin < qmax;

/** In MVA. */
function tolerance({ noise }: BusBalance, draft: Draft): number {
  return noise + SOLVER_TOLERANCE * draft.settings.baseMVA;
}

function plantsOf(draft: Draft): Plants {
  const running = draft.generators.filter(({ inService, bus }) => inService && draft.bus(bus).type !== 4);
  return groupBy(running, ({ bus }) => draft.bus(bus));
}

function isFlat(draft: Draft): boolean {
  const buses = [...draft.buses.values()].filter(({ type, internal }) => type !== 4 && !internal);
  return buses.every(({ va }) => va === buses[0].va);
}

/** PSS/E leaves out a machine at a load bus, and other programs take it as a fixed infeed. The balance tells which. */
function settleLoadBusMachines(plants: Plants, byBus: Balances, flat: boolean, draft: Draft): void {
  for (const [bus, machines] of plants) {
    if (bus.type !== 1) continue;
    const balance = byBus.get(bus.number) as BusBalance;
    const without = minus(balance.surplus, machines.map(({ pg, qg }): Complex => [pg, qg]).reduce(plus));
    if (!flat && magnitude(balance.surplus) <= magnitude(without)) {
      draft.warn('generators at buses of type 1 are fixed infeeds, as the stored voltages show', bus.number);
      continue;
    }
    balance.surplus = without;
    for (const machine of machines) machine.inService = false;
    draft.warn('generators at buses of type 1 are left out, as in PSS/E', bus.number);
  }
}

/** The MVA that the stored voltages leave at each bus where they are no solution. */
function mismatches(plants: Plants, byBus: Balances, draft: Draft): Map<BusBalance, number> {
  // A swing bus's P and Q and a regulated bus's Q are results, which not every program writes back.
  const freeP = new Set(draft.frozen.map(({ bus }) => byBus.get(bus)));
  const freeQ = new Set([...freeP, ...draft.converters.filter(hasRange).map(({ bus }) => byBus.get(bus))]);
  for (const bus of draft.buses.values()) {
    if (bus.type === 3) freeP.add(byBus.get(bus.number));
    if (bus.type === 3 || (bus.type === 2 && plants.has(bus))) freeQ.add(byBus.get(bus.number));
  }
  const unbalanced = new Map<BusBalance, number>();
  for (const balance of byBus.values()) {
    const size = Math.hypot(freeP.has(balance) ? 0 : balance.surplus[0], freeQ.has(balance) ? 0 : balance.surplus[1]);
    if (size > tolerance(balance, draft)) unbalanced.set(balance, size);
  }
  return unbalanced;
}

function describeWorst(unbalanced: readonly (readonly [BusBalance, number])[]): string | undefined {
  if (unbalanced.length === 0) return undefined;
  const [{ bus }, size] = unbalanced.reduce((worst, other) => (other[1] > worst[1] ? other : worst));
  return `they leave ${size.toFixed(1)} MVA unbalanced at bus ${bus.number}`;
}

/** The buses whose voltages, with their own, give the devices' power. A star point stands for its windings' buses. */
function nextToDevices(byBus: Balances, draft: Draft): Set<BusBalance | undefined> {
  const terminals = new Set([...draft.frozen, ...draft.needSolution].map(({ bus }) => byBus.get(bus)));
  const live = draft.branches.filter((branch) => draft.isLive(branch));
  const touching = live.filter(({ from, to }) => terminals.has(byBus.get(from)) || terminals.has(byBus.get(to)));
  const units = new Set(touching.flatMap(({ unit }) => unit ?? []));
  const windings = live.filter(({ unit }) => unit !== undefined && units.has(unit));
  return new Set([
    ...terminals,
    ...[...touching, ...windings].flatMap(({ from, to }) => [byBus.get(from), byBus.get(to)]),
  ]);
}

/** A few mismatches far from the devices, as from an edit after solving, do not hide their operating point. */
function whyDevicesUnknown(
  unbalanced: ReadonlyMap<BusBalance, number>,
  byBus: Balances,
  draft: Draft,
): string | undefined {
  const near = nextToDevices(byBus, draft);
  const isFew = unbalanced.size <= Math.max(1, FEW_BUSES * byBus.size);
  return describeWorst([...unbalanced].filter(([balance]) => !isFew || near.has(balance)));
}

function refuseUnsolved({ device, row }: Pick<FrozenTerminal, 'device' | 'row'>, flaw: string): never {
  return row.fail(
    `${device} can only be fixed at a stored operating point, and the stored voltages are no solution (${flaw}). ` +
      'Solve the case and save it again, or switch the device off and enter its power as a generator',
  );
}

/** Whatever is unbalanced at a terminal's bus is what it exchanges there. That must be what it is set to. */
function freezeTerminals(byBus: Balances, draft: Draft): void {
  for (const [balance, terminals] of groupBy(draft.frozen, ({ bus }) => byBus.get(bus) as BusBalance)) {
    const [p, q] = minus([0, 0], balance.surplus);
    const [first] = terminals;
    const scheduled = terminals.reduce((sum, { schedule }) => sum + (schedule?.p ?? 0), 0);
    const margin = terminals.reduce((sum, { schedule }) => sum + (schedule?.margin ?? Infinity), 0);
    if (Math.abs(p - scheduled) > margin + tolerance(balance, draft)) {
      const set = `it is set to about ${scheduled.toFixed(1)}`;
      refuseUnsolved(first, `they have it feed ${p.toFixed(1)} MW into bus ${first.bus}, and ${set}`);
    }
    addInfeed(draft.bus(first.bus), p, q);
    if (terminals.some(({ schedule }) => schedule?.p)) draft.bus(first.bus).dcTerminal = true;
    balance.surplus = [0, 0];
    const names = terminals.map(({ device }) => device).join(' and ');
    draft.warn(
      'thyristor converters and induction machines are fixed at the infeed that the stored voltages show',
      `${names} (${p.toFixed(1)} MW and ${q.toFixed(1)} MVAr at bus ${first.bus})`,
    );
  }
}

/** The file does not store a converter's reactive power, but its solution shows it. */
function startConverters(byBus: Balances, draft: Draft): void {
  for (const converter of draft.converters.filter(hasRange)) {
    const balance = byBus.get(converter.bus) as BusBalance;
    const q = Math.min(Math.max(converter.q - balance.surplus[1], converter.qmin), converter.qmax);
    balance.surplus = plus(balance.surplus, [0, q - converter.q]);
    converter.q = q;
  }
}

/** `flaw` says why the stored voltages are no solution, if they are none. */
function chooseSetPoint(unit: Regulator, flaw: string | undefined, draft: Draft): void {
  const bus = draft.bus(unit.bus);
  if (Math.abs(unit.vg - draft.bus(unit.regulates).vm) > SAME_VOLTAGE && flaw !== FLAT) {
    const message = flaw
      ? `the stored voltages are no solution (${flaw}), so generators hold VS where the two differ`
      : 'the file is a solved case, so generators hold the stored voltage where VS differs';
    draft.warn(message, bus.number);
  }
  if (!flaw) unit.vg = bus.vm;
}

/** Returns the units that hold a voltage, by their bus. */
function setVoltages(plants: Plants, flaw: string | undefined, draft: Draft): Map<number, readonly Regulator[]> {
  const regulators = new Map<number, readonly Regulator[]>();
  const isFixed = ({ qg, qmin, qmax }: DraftGenerator): boolean => qmin === qmax && Math.abs(qg - qmax) < SAME_POWER;
  for (const [bus, machines] of plants) {
    if (bus.type === 1) continue;
    if (bus.type === 2 && machines.every(isFixed)) {
      // With no reactive range they regulate nothing.
      bus.type = 1;
      for (const machine of machines) machine.qg = machine.qmax;
      continue;
    }
    const regulating = machines.some(hasRange) ? machines.filter(hasRange) : machines;
    for (const machine of regulating) chooseSetPoint(machine, flaw, draft);
    refuseRivals(regulating, draft);
    for (const machine of machines) machine.vg = regulating[0].vg;
    regulators.set(bus.number, regulating);
  }
  for (const converter of draft.converters.filter(hasRange)) {
    const { vg, mostCurrent = Infinity } = converter;
    chooseSetPoint(converter, flaw, draft);
    if (!regulators.has(converter.bus) && draft.bus(converter.bus).type < 3) regulators.set(converter.bus, [converter]);
    if (mostCurrent === Infinity) continue;
    converter.qmin -= mostCurrent * (converter.vg - vg);
    converter.qmax += mostCurrent * (converter.vg - vg);
  }
  refuseRivals(draft.converters.filter(hasRange), draft);
  return regulators;
}

/**
 * A swing bus without a machine is the connection to a larger grid. So is one whose machines were off when the case was
 * solved. Where they have been switched off since, nothing is left to feed it.
 */
function addMissingSources(plants: Plants, byBus: Balances, solved: boolean, draft: Draft): void {
  const stopped = new Set(draft.generators.filter(({ pg }) => !solved || pg !== 0).map(({ bus }) => bus));
  for (const bus of draft.buses.values()) {
    if (bus.type !== 3 || plants.has(bus) || stopped.has(bus.number)) continue;
    const [pg, qg] = solved ? minus([0, 0], (byBus.get(bus.number) as BusBalance).surplus) : [0, 0];
    draft.generators.push({
      line: bus.line,
      regulates: bus.number,
      share: 1,
      bus: bus.number,
      pg,
      qg,
      qmax: Infinity,
      qmin: -Infinity,
      vg: bus.vm,
      inService: true,
      pmax: Infinity,
      pmin: -Infinity,
      name: `source at swing bus ${bus.number}`,
    });
    draft.warn('a swing bus with no generator is the connection to a larger grid, a source without limits', bus.number);
  }
}

export function fixOperatingPoint(draft: Draft): void {
  const byBus = balances(draft, ratedTies(draft));
  const plants = plantsOf(draft);
  const flat = isFlat(draft);
  settleLoadBusMachines(plants, byBus, flat, draft);
  const unbalanced = mismatches(plants, byBus, draft);
  const [device] = [...draft.frozen, ...draft.needSolution];
  const unknown = device && (flat ? FLAT : whyDevicesUnknown(unbalanced, byBus, draft));
  if (unknown) refuseUnsolved(device, unknown);
  const flaw = flat ? FLAT : describeWorst([...unbalanced]);
  freezeTerminals(byBus, draft);
  const regulators = setVoltages(plants, flaw, draft);
  if (!flaw) startConverters(byBus, draft);
  const outputOf = (bus: number): number => {
    const [first] = regulators.get(bus) as Regulator[];
    const stored = 'q' in first ? first.q : (plants.get(draft.bus(bus)) ?? []).reduce((sum, { qg }) => sum + qg, 0);
    return stored - (byBus.get(bus) as BusBalance).surplus[1];
  };
  finishControls(regulators, flaw ? undefined : outputOf, draft);
  addMissingSources(plants, byBus, !flaw, draft);
  const regulated = draft.generators.filter(({ inService, bus }) => inService && draft.bus(bus).type !== 1);
  const held = new Set([...regulated, ...draft.converters.filter(hasRange)].map(({ bus }) => bus));
  settleRatedTies((bus) => held.has(bus), draft);
}
