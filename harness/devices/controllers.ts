// What controllers do, in the harness's own terms. Taps and shunts stand at real positions.
import type { DeviceOf, RegulatedBus } from '../../src/solver/devices/device.js';
import type { State } from '../../src/solver/state.js';
import type { LawBuilder } from './builder.js';

/** In p.u., of a voltage or a plant's output, and as a share of a range. */
const TOLERANCE = 1e-7;

/**
 * The position of a tap or a shunt, which must be at rest. `raises` is 1 if a higher one raises the voltage, or else -1.
 * One that hunts has a wider band, and the solution says by how much.
 */
function restingPosition(
  device: DeviceOf<'tap' | 'shunt'>,
  inFile: number,
  raises: number,
  { busIndex, conditions, steps, setting }: LawBuilder,
): (state: State) => number {
  const { low, high, min, max, step } = device;
  const stored = Math.min(Math.max(inFile, min), max);
  const levels = device.type === 'shunt' && device.levels && [...new Set([min, ...device.levels, max])];
  const position = (state: State): number => {
    if (step === 0) return stored - raises * setting(state) * (max - min);
    const up = -raises * steps(state);
    if (!levels || up === 0) return Math.min(Math.max(stored + up * step, min), max);
    const passed = levels.filter(
      (level) => level >= min && level <= max && Math.sign(up) * (level - stored) > 1e-6 * step,
    );
    return passed.at(up > 0 ? up - 1 : up) ?? stored;
  };
  const k = busIndex(device.regulates);
  const near = TOLERANCE * (max - min) + 1e-6 * step;
  conditions.push((state) => {
    const slack = TOLERANCE + (step > 0 ? setting(state) : 0);
    const upward = raises * (Number(state.vm[k] < low - slack) - Number(state.vm[k] > high + slack));
    const own = position(state);
    return own >= (upward > 0 ? max : min) - near && own <= (upward < 0 ? min : max) + near;
  });
  return position;
}

export function addTap(device: DeviceOf<'tap'>, builder: LawBuilder): void {
  const { source, branches } = builder.network;
  const atTo = device.end === 'to';
  const stored = atTo ? 1 : source.branches[device.branch - 1].tap || 1;
  // More turns on a winding raise the voltage on its own side.
  const position = restingPosition(device, stored, atTo === (device.side === 'to') ? 1 : -1, builder);
  builder.ratios.push({
    end: 2 * branches.row.indexOf(device.branch - 1) + Number(atTo),
    movesShunt: device.movesShunt,
    ratio: (state) => position(state) / stored,
  });
}

export function addShunt(device: DeviceOf<'shunt'>, builder: LawBuilder): void {
  const { source, buses, baseMVA } = builder.network;
  const bus = builder.busIndex(device.bus);
  const stored = device.stored ?? source.buses[buses.row[bus]].bs;
  const position = restingPosition(device, stored, 1, builder);
  builder.draws.push({
    bus,
    power: (state) => ({ p: 0, q: ((stored - position(state)) * state.vm[bus] ** 2) / baseMVA }),
  });
}

/** Each plant's output allows some signals. They must have one in common, and that must fit the voltage. */
export function addRemote({ regulates, setPoint, plants }: RegulatedBus, builder: LawBuilder): void {
  const { baseMVA, buses } = builder.network;
  const at = plants.map(({ bus }) => builder.busIndex(bus));
  const regulated = builder.busIndex(regulates);
  const margins = at.map(() => 0);
  at.forEach((k, i) => {
    builder.regulations[k] = (_state, _schedule, output, tolerance) => {
      margins[i] = baseMVA * (tolerance + TOLERANCE);
      return baseMVA * output >= plants[i].qmin - margins[i] && baseMVA * output <= plants[i].qmax + margins[i];
    };
  });
  builder.conditions.push(({ vm }, schedule, outputs) => {
    let least = -Infinity;
    let most = Infinity;
    for (const [i, { offset, share, qmin, qmax }] of plants.entries()) {
      const q = baseMVA * outputs[at[i]];
      if (share === 0 && Math.abs(q - offset) > margins[i]) return false;
      if (share > 0 && q > qmin + margins[i]) least = Math.max(least, (q - margins[i] - offset) / share);
      if (share > 0 && q < qmax - margins[i]) most = Math.min(most, (q + margins[i] - offset) / share);
    }
    const rise = vm[regulated] - setPoint - (schedule.vm[at[0]] - buses.vm[at[0]]);
    return least <= most && (rise >= -TOLERANCE || most === Infinity) && (rise <= TOLERANCE || least === -Infinity);
  });
}
