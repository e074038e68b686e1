// Fixes the operating point. A solved file is a snapshot, which is kept; an unsolved one takes its set points.
import { balances, type Balance } from './balance.js';
import { magnitude, minus, plus, type Complex } from '../complex.js';
import type { Draft, DraftBus, DraftGenerator } from './draft.js';

/** In p.u. of power: what a solver may leave at a bus, beyond the rounding of the voltages. */
const SOLVER_TOLERANCE = 0.01;
/** In p.u.: a set point and a stored magnitude that are closer differ only by rounding. */
const SAME_VOLTAGE = 1e-4;
/** In MVAr: files give three decimals, or two. */
const SAME_POWER = 0.01;
/** As a share of all buses. */
const FEW_BUSES = 0.1;
const FLAT = 'all angles are equal';

type Balances = ReadonlyMap<number, Balance>;
/** The generators in service, by their bus. */
type Plants = ReadonlyMap<DraftBus, readonly DraftGenerator[]>;

function plantsOf(draft: Draft): Plants {
  const plants = new Map<DraftBus, DraftGenerator[]>();
  for (const generator of draft.generators) {
    const bus = draft.bus(generator.bus);
    if (!generator.inService || bus.type === 4) continue;
    if (!plants.has(bus)) plants.set(bus, []);
    plants.get(bus)?.push(generator);
  }
  return plants;
}

function isFlat(draft: Draft): boolean {
  const buses = [...draft.buses.values()].filter(({ type, internal }) => type !== 4 && !internal);
  return buses.every(({ va }) => va === buses[0].va);
}

/** PSS/E leaves out a machine at a load bus, and other programs take it as a fixed infeed. The balance tells which. */
function settleLoadBusMachines(plants: Plants, byBus: Balances, flat: boolean, draft: Draft): void {
  for (const [bus, machines] of plants) {
    if (bus.type !== 1) continue;
    const balance = byBus.get(bus.number) as Balance;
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
function mismatches(plants: Plants, byBus: Balances, draft: Draft): Map<Balance, number> {
  // A swing bus's P and Q and a regulated bus's Q are results, which not every program writes back.
  const [freeP, freeQ] = [new Set<Balance | undefined>(), new Set<Balance | undefined>()];
  for (const bus of draft.buses.values()) {
    if (bus.type === 3) freeP.add(byBus.get(bus.number));
    if (bus.type === 3 || (bus.type === 2 && plants.has(bus))) freeQ.add(byBus.get(bus.number));
  }
  for (const { buses } of draft.devices) {
    for (const { number } of buses) for (const free of [freeP, freeQ]) free.add(byBus.get(number));
  }
  const unbalanced = new Map<Balance, number>();
  for (const balance of byBus.values()) {
    const size = Math.hypot(freeP.has(balance) ? 0 : balance.surplus[0], freeQ.has(balance) ? 0 : balance.surplus[1]);
    if (size > balance.noise + SOLVER_TOLERANCE * draft.baseMVA) unbalanced.set(balance, size);
  }
  return unbalanced;
}

function describeWorst(unbalanced: readonly (readonly [Balance, number])[]): string | undefined {
  if (unbalanced.length === 0) return undefined;
  const [{ bus }, size] = unbalanced.reduce((worst, other) => (other[1] > worst[1] ? other : worst));
  return `they leave ${size.toFixed(1)} MVA unbalanced at bus ${bus.number}`;
}

/** The buses whose voltages, with their own, give the devices' power. A star point stands for its windings' buses. */
function nextToDevices(byBus: Balances, draft: Draft): Set<Balance | undefined> {
  const terminals = new Set(draft.devices.flatMap(({ buses }) => buses.map(({ number }) => byBus.get(number))));
  const live = draft.branches.filter((branch) => draft.isLive(branch));
  const touching = live.filter(({ from, to }) => terminals.has(byBus.get(from)) || terminals.has(byBus.get(to)));
  const units = new Set(touching.flatMap(({ unit }) => unit ?? []));
  const windings = live.filter(({ unit }) => unit !== undefined && units.has(unit));
  return new Set([...touching, ...windings].flatMap(({ from, to }) => [byBus.get(from), byBus.get(to)]));
}

/** A few mismatches far from the devices, as from an edit after solving, do not hide their operating point. */
function whyDevicesUnknown(
  unbalanced: ReadonlyMap<Balance, number>,
  byBus: Balances,
  draft: Draft,
): string | undefined {
  const near = nextToDevices(byBus, draft);
  const isFew = unbalanced.size <= Math.max(1, FEW_BUSES * byBus.size);
  return (
    describeWorst([...unbalanced].filter(([balance]) => !isFew || near.has(balance))) ?? whyImplausible(byBus, draft)
  );
}

/** No other check sees the devices' own buses. DC lines and FACTS lose a little real power, and make none. */
function whyImplausible(byBus: Balances, draft: Draft): string | undefined {
  const at = (passive: boolean): Balance[] =>
    draft.devices
      .filter((device) => device.passive === passive)
      .flatMap(({ buses }) => buses.map(({ number }) => byBus.get(number) as Balance));
  const active = new Set(at(false));
  const terminals = [...new Set(at(true))];
  if (terminals.some((balance) => active.has(balance))) return undefined;
  let [loss, carried, margin] = [0, 0, 0];
  for (const { surplus, noise } of terminals) {
    loss += surplus[0];
    carried += Math.max(surplus[0], 0);
    margin += noise + SOLVER_TOLERANCE * draft.baseMVA;
  }
  if (loss >= -margin && loss <= margin + carried / 4) return undefined;
  return `they would have the DC lines and FACTS devices ${loss > 0 ? 'lose' : 'make'} ${Math.abs(loss).toFixed(1)} MW`;
}

/** Whatever is unbalanced at a device's bus is what the device takes there. It becomes load. */
function fixDevices(byBus: Balances, draft: Draft): void {
  const done = new Set<Balance>();
  for (const { name, buses } of draft.devices) {
    const terminals = buses.map((bus) => {
      const balance = byBus.get(bus.number) as Balance;
      if (done.has(balance)) return `bus ${bus.number} as above`;
      done.add(balance);
      const [p, q] = balance.surplus;
      bus.pd += p;
      bus.qd += q;
      balance.surplus = [0, 0];
      return `${p.toFixed(1)} MW and ${q.toFixed(1)} MVAr at bus ${bus.number}`;
    });
    const message = 'equipment without a model is fixed, as load, at the power that the stored voltages show';
    draft.warn(message, `${name} (${terminals.join('; ')})`);
  }
}

function setVoltages(plants: Plants, solved: boolean, draft: Draft): void {
  for (const [bus, machines] of plants) {
    if (bus.type === 1) continue;
    const isFixed = ({ qg, qmin, qmax }: DraftGenerator): boolean => qmin === qmax && Math.abs(qg - qmax) < SAME_POWER;
    if (bus.type === 2 && machines.every(isFixed)) {
      // With no reactive range they regulate nothing.
      bus.type = 1;
      for (const machine of machines) machine.qg = machine.qmax;
      continue;
    }
    for (const machine of machines) {
      if (machine.remote) {
        const level = solved ? 'its stored voltage' : 'VS';
        draft.warn(`generators that regulate a remote bus hold their own bus at ${level} instead`, bus.number);
      } else if (solved && Math.abs(machine.vg - bus.vm) > SAME_VOLTAGE) {
        draft.warn('the file is a solved case, so generators hold the stored voltage where VS differs', bus.number);
      }
      if (solved) machine.vg = bus.vm;
    }
  }
}

/** A swing bus holds its voltage even without a machine, as the connection to a larger grid. */
function addMissingSources(plants: Plants, byBus: Balances, solved: boolean, draft: Draft): void {
  for (const bus of draft.buses.values()) {
    if (bus.type !== 3 || plants.has(bus)) continue;
    const [p, q] = solved ? (byBus.get(bus.number) as Balance).surplus : [0, 0];
    draft.generators.push({
      line: bus.line,
      remote: false,
      bus: bus.number,
      ...{ pg: 0 - p, qg: 0 - q, vg: bus.vm, inService: true },
      ...{ qmax: Infinity, qmin: -Infinity, pmax: Infinity, pmin: -Infinity },
      name: `source at swing bus ${bus.number}`,
    });
    draft.warn('a swing bus with no generator in service is given a source without limits', bus.number);
  }
}

export function fixOperatingPoint(draft: Draft): void {
  const [byBus, plants, flat] = [balances(draft), plantsOf(draft), isFlat(draft)];
  settleLoadBusMachines(plants, byBus, flat, draft);
  const unbalanced = mismatches(plants, byBus, draft);
  const [device] = draft.devices;
  const unknown = device && (flat ? FLAT : whyDevicesUnknown(unbalanced, byBus, draft));
  if (unknown) {
    device.row.fail(
      `${device.name} can only be fixed at a stored operating point, and the stored voltages are no solution ` +
        `(${unknown}). Solve the case and save it again, or switch the device off and enter its power as load`,
    );
  }
  const flaw = flat ? FLAT : describeWorst([...unbalanced]);
  if (flaw) {
    const unsolved = `the stored voltages are no solution (${flaw})`;
    for (const [bus, row] of draft.parted) {
      row.fail(
        `open switches part the equipment of bus ${bus}. Solve the case and save it again, which splits the bus`,
      );
    }
    for (const [bus, machines] of flat ? [] : plants) {
      const moves = bus.type !== 1 && machines.some(({ vg }) => Math.abs(vg - bus.vm) > SAME_VOLTAGE);
      if (moves) draft.warn(`${unsolved}, so generators hold VS where the two differ`, bus.number);
    }
  }
  for (const bus of draft.parted.keys()) {
    draft.warn('buses are kept whole, as they were solved, though open switches part their equipment', bus);
  }
  fixDevices(byBus, draft);
  setVoltages(plants, !flaw, draft);
  addMissingSources(plants, byBus, !flaw, draft);
}
