// Generators that hold their bus's voltage until their reactive output reaches a limit, and take it up again when the
// voltage comes back to its set point.
import { AT_QMAX, REGULATING } from '../control.js';
import type { DeviceBuilder, Gauge } from './builder.js';
import type { SwitchingBus } from './device.js';

export function addSwitching(device: SwitchingBus, builder: DeviceBuilder): void {
  const k = builder.busIndex(device.bus);
  const qmin = device.qmin / builder.network.baseMVA;
  const qmax = device.qmax / builder.network.baseMVA;
  builder.release(k, 'by mode');
  builder.term(2 * k + 1, [], (_, { mode }) => (mode[k] === REGULATING ? 0 : mode[k] === AT_QMAX ? qmax : qmin));

  const setPoint = builder.scheduled('vm', k);
  const voltage = builder.voltage(k);
  // A bus with no range stays at its one output, whatever its voltage does.
  const slack = qmin < qmax ? 0 : Infinity;
  const atQmin: Gauge = { plus: setPoint, minus: voltage, lower: -Infinity, upper: slack };
  const regulating: Gauge = { plus: builder.output(k), minus: undefined, lower: qmin, upper: qmax };
  const atQmax: Gauge = { plus: setPoint, minus: voltage, lower: -slack, upper: Infinity };
  builder.control({
    slot: k,
    gauge: (mode) => (mode === REGULATING ? regulating : mode === AT_QMAX ? atQmax : atQmin),
  });
}
