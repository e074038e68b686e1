// Tap changers and switched shunts: a position that moves to keep a voltage in a band.
import type { State } from '../state.js';
import type { DeviceBuilder, Gauge, Variable } from './builder.js';
import type { DeviceOf } from './device.js';
import { type BandController, firstPosition, positionIn, positionsOf, senseOf, storedPosition } from './positions.js';

/** In p.u. A smooth controller lets the voltage move this much over its range, so that two on one bus share the work. */
const DROOP = 1e-8;
/** Past its range by this share of it, a smooth controller has no further effect while its mode is being sought. */
const OVERRUN = 0.25;

/** How a term finds the position: `variables` come first among its own. */
interface Actuator {
  readonly variables: readonly Variable[];
  position(x: Float64Array, state: State): number;
}

function stepped(device: BandController, builder: DeviceBuilder): Actuator {
  const { network, slot, place } = builder;
  const positions = positionsOf(network, device);
  if (senseOf(device) > 0) positions.reverse();
  const first = -positions.indexOf(firstPosition(network, device));
  const plus = builder.voltage(builder.busIndex(device.regulates));
  builder.control({
    slot,
    moves: 'in steps',
    gauge: (mode, { settings }) => ({
      plus,
      lower: mode > first ? device.low - settings[place] : -Infinity,
      upper: mode < first + positions.length - 1 ? device.high + settings[place] : Infinity,
    }),
  });
  return { variables: [], position: (_, { mode }) => positions[mode[slot] - first] };
}

/** In mode 0 it has not moved, in modes ±1 it holds the voltage at an edge of the band, and in modes ±2 it is at an end. */
function smooth(device: BandController, builder: DeviceBuilder): Actuator {
  const { low, high, min, max } = device;
  const { network, slot } = builder;
  const first = firstPosition(network, device);
  const span = -senseOf(device) * (max - min);
  const [least, most] = [min, max].map((end) => (end - first) / span || 0).sort((a, b) => a - b);
  const inset = Math.min(DROOP, (high - low) / 2);
  const edge = (mode: number): number => (mode > 0 ? high - inset : low + inset);
  const moved = builder.setting();
  const voltage = builder.voltage(builder.busIndex(device.regulates));
  const holds = (mode: number): boolean => Math.abs(mode) === 1;
  builder.term(moved.unknown, [voltage], (x, { mode }) => (holds(mode[slot]) ? edge(mode[slot]) - x[0] : 0));
  builder.term(moved.unknown, [moved], (x, { mode }) =>
    holds(mode[slot]) ? DROOP * x[0] : x[0] - (mode[slot] > 0 ? most : mode[slot] < 0 ? least : 0),
  );
  const gauges: Gauge[] = [
    { plus: voltage, lower: -Infinity, upper: edge(-1) + DROOP * least },
    { plus: moved, lower: least, upper: 0 },
    { plus: voltage, lower: least < 0 ? edge(-1) : -Infinity, upper: most > 0 ? edge(1) : Infinity },
    { plus: moved, lower: 0, upper: most },
    { plus: voltage, lower: edge(1) + DROOP * most, upper: Infinity },
  ];
  builder.control({ slot, gauge: (mode) => gauges[mode + 2], pins: holds });
  return {
    variables: [moved],
    position: (x) => first + span * Math.min(Math.max(x[0], least - OVERRUN), most + OVERRUN),
  };
}

const actuatorOf = (device: BandController, builder: DeviceBuilder): Actuator =>
  device.step > 0 ? stepped(device, builder) : smooth(device, builder);

export function addShunt(device: DeviceOf<'shunt'>, builder: DeviceBuilder): void {
  const { network } = builder;
  const k = builder.busIndex(device.bus);
  const stored = storedPosition(network, device);
  const { variables, position } = actuatorOf(device, builder);
  const at = variables.length;
  builder.infeed('q', k, [...variables, builder.voltage(k)], (x, state) => {
    return ((position(x, state) - stored) / network.baseMVA) * x[at] * x[at];
  });
}

/** The network has the branch at its stored position, so each term is what its end takes there, less what it takes now. */
export function addTap(device: DeviceOf<'tap'>, builder: DeviceBuilder): void {
  const { network, place } = builder;
  const { branches, source } = network;
  const row = device.branch - 1;
  const l = branches.row.indexOf(row);
  const { gFrom = 0, bFrom = 0, gTo = 0, bTo = 0 } = source.branches[row].shunts ?? {};
  const stays = Number(!device.movesShunt);
  const ends = [
    {
      k: branches.from[l],
      g: branches.gft[l],
      b: branches.bft[l],
      ownG: branches.gff[l] - stays * gFrom,
      ownB: branches.bff[l] - stays * bFrom,
    },
    {
      k: branches.to[l],
      g: branches.gtf[l],
      b: branches.btf[l],
      ownG: branches.gtt[l] - stays * gTo,
      ownB: branches.btt[l] - stays * bTo,
    },
  ];
  const stored = storedPosition(network, device);
  const { variables, position } = actuatorOf(device, builder);
  const at = variables.length;
  ends.forEach(({ k, g, b, ownG, ownB }, end) => {
    const far = ends[1 - end].k;
    const hasTap = Number(end === Number(device.end === 'to'));
    const read = [...variables, builder.voltage(k), builder.voltage(far), builder.angle(k), builder.angle(far)];
    const term = (equation: number, own: number, byCos: number, bySin: number): unknown =>
      builder.term(equation, read, (x, state) => {
        const inverse = stored / position(x, state);
        if (inverse === 1) return 0;
        const angle = x[at + 2] - x[at + 3];
        const mutual = x[at + 1] * (byCos * Math.cos(angle) + bySin * Math.sin(angle));
        return (1 - inverse) * x[at] * (mutual + hasTap * (1 + inverse) * own * x[at]);
      });
    term(2 * k, ownG, g, b);
    term(2 * k + 1, -ownB, -b, g);
  });

  builder.freeze((c, state) => {
    const ratio = positionIn(network, device, place, state) / stored;
    const branch = c.branches[row];
    const tap = branch.tap || 1;
    const squared = ratio * ratio;
    const share = device.movesShunt ? 1 / squared : 1;
    // A ratio at the to end is the inverse one at the from end, with the π section referred to the to bus.
    const moved =
      device.end === 'to'
        ? {
            tap: tap / ratio,
            r: branch.r * squared,
            x: branch.x * squared,
            b: branch.b / squared,
            shunts: { gFrom, bFrom, gTo: share * gTo, bTo: share * bTo },
          }
        : { tap: tap * ratio, shunts: { gFrom: share * gFrom, bFrom: share * bFrom, gTo, bTo } };
    return { ...c, branches: c.branches.with(row, { ...branch, ...moved }) };
  });
}
