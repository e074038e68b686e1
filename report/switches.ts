import type { SwitchingPoint } from '../harness/continuation/types.js';

/** Such as "bus 2 reaches Qmax and lets go of its voltage". */
export function describeSwitch({ bus, side, voltage }: SwitchingPoint): string {
  const limit = side === 'upper' ? 'Qmax' : 'Qmin';
  return voltage === 'released'
    ? `bus ${bus} reaches ${limit} and lets go of its voltage`
    : `bus ${bus} leaves ${limit} and takes up its voltage again`;
}
