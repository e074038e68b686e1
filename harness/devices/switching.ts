import type { SwitchingBus } from '../../src/solver/devices/device.js';
import type { LawBuilder } from './builder.js';

/** In p.u. How far a voltage that is held may be off its set point, and one that is let go on the wrong side of it. */
export const HELD_TOLERANCE = 1e-12;
const SIDE_TOLERANCE = 1e-9;

/** V is at the set point with Q in range, or Q is at Qmax with V below the set point, or at Qmin with V above it. */
export function addSwitching({ bus, qmin, qmax }: SwitchingBus, builder: LawBuilder): void {
  const k = builder.busIndex(bus);
  const min = qmin / builder.network.baseMVA;
  const max = qmax / builder.network.baseMVA;
  builder.ranges[k] = { min, max };
  builder.regulations[k] = (state, schedule, output, tolerance) => {
    const rise = state.vm[k] - schedule.vm[k];
    if (output > max + tolerance || output < min - tolerance) return false;
    return (
      Math.abs(rise) <= HELD_TOLERANCE ||
      (output >= max - tolerance && rise <= SIDE_TOLERANCE) ||
      (output <= min + tolerance && rise >= -SIDE_TOLERANCE)
    );
  };
}
