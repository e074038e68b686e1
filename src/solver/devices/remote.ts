// Plants that hold another bus's voltage. The unknown is their total output, of which each one's is piecewise linear.
import type { DeviceBuilder, Gauge } from './builder.js';
import type { Plant, RegulatedBus } from './device.js';

/** A mode: while the total is from `lower` to `upper`, each plant puts out its `fixed` part plus `slope` times the total. */
interface Sharing {
  readonly lower: number;
  readonly upper: number;
  readonly fixed: readonly number[];
  readonly slope: readonly number[];
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** By rising total, in p.u. There is one for each set of plants that are within their ranges together. */
function sharings(plants: readonly Plant[], baseMVA: number): Sharing[] {
  const corners = plants.map(({ offset, share, qmin, qmax }) => [qmin, qmax].map((q) => (q - offset) / share));
  const signals = [...new Set(corners.filter((_, i) => plants[i].share > 0).flat())].sort((a, b) => a - b);
  return signals.slice(1).flatMap((to, n) => {
    const from = signals[n];
    const shares = plants.map(({ share }, i) => (corners[i][0] <= from && to <= corners[i][1] ? share : 0));
    const free = sum(shares);
    if (free === 0) return [];
    const atZero = plants.map(({ offset, share, qmin, qmax }, i) =>
      shares[i] > 0 || share === 0 ? offset : from < corners[i][0] ? qmin : qmax,
    );
    const [lower, upper] = [from, to].map((signal) => (sum(atZero) + free * signal) / baseMVA);
    const slope = shares.map((share) => share / free);
    return { lower, upper, slope, fixed: atZero.map((q, i) => (q - slope[i] * sum(atZero)) / baseMVA) };
  });
}

export function addRemote({ regulates, setPoint, plants }: RegulatedBus, builder: DeviceBuilder): void {
  const { network, slot } = builder;
  const buses = plants.map(({ bus }) => builder.busIndex(bus));
  const pieces = sharings(plants, network.baseMVA);
  const stored = sum(buses.map((k) => network.buses.generationQ[k]));
  const start = Math.max(
    pieces.findLastIndex(({ lower }) => lower <= stored),
    0,
  );
  // Past the first and the last piece, all plants are at a limit. So they always are if none has a range.
  const pieceIn = (mode: number): Sharing | undefined => pieces[start + mode];
  const limits = (mode: number): number[] => plants.map(({ qmin, qmax }) => (mode < 0 ? qmin : qmax) / network.baseMVA);
  const total = builder.setting();
  buses.forEach((k, i) => {
    builder.release(k, 'always');
    builder.term(2 * k + 1, [total], (x, { mode }) => {
      const piece = pieceIn(mode[slot]);
      return piece ? piece.fixed[i] + piece.slope[i] * x[0] : limits(mode[slot])[i];
    });
  });

  // The set point moves with the first plant's place in the schedule, as any other set point does with its own.
  const scheduled = builder.scheduled('vm', buses[0]);
  const voltage = builder.voltage(builder.busIndex(regulates));
  const gap = network.buses.vm[buses[0]] - setPoint;
  builder.term(total.unknown, [scheduled, voltage, total], (x, { mode }) =>
    pieceIn(mode[slot]) ? x[0] - gap - x[1] : x[2] - sum(limits(mode[slot])),
  );
  const gauge = (mode: number): Gauge => {
    const piece = pieceIn(mode);
    if (piece) return { plus: total, lower: piece.lower, upper: piece.upper };
    return { plus: scheduled, minus: voltage, lower: mode > 0 ? gap : -Infinity, upper: mode < 0 ? gap : Infinity };
  };
  builder.control({ slot, gauge, pins: (mode) => pieceIn(mode) !== undefined });
}
