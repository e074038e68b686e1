import { AT_QMAX, REGULATING } from '../../src/solver/control.js';
import type { NewtonSolver } from '../../src/solver/newton.js';
import { readLimit } from '../../src/study/describe.js';
import type { Curve } from '../curve/curve.js';
import type { SwitchingPoint } from './types.js';

/** What changed when a curve turned at `lambda` from the modes `before`, or the switch that it could not turn at. */
export function switchingPoints(
  { grid: { network, switching }, devices }: NewtonSolver,
  lambda: number,
  before: Int16Array,
  { reached, current }: Curve,
): SwitchingPoint[] {
  if (!switching) return [];
  const { qmin, qmax } = switching;
  const point = (k: number, isUpper: boolean, voltage: SwitchingPoint['voltage']): SwitchingPoint => {
    const side = isUpper ? 'upper' : 'lower';
    const { bound } = readLimit(network, { kind: 'reactive', element: k, lower: qmin[k], upper: qmax[k] }, side, 0);
    return { lambda, bus: network.buses.number[k], side, bound, voltage };
  };
  if (reached) {
    const k = devices.controls[reached.control].slot;
    if (!switching.switches[k]) return [];
    return [
      before[k] === REGULATING ? point(k, reached.sign > 0, 'released') : point(k, before[k] === AT_QMAX, 'regained'),
    ];
  }
  const after = current.state.mode;
  // A bus with no range has one output, whichever limit it is said to be at.
  const changed = [...qmin.keys()].filter(
    (k) => before[k] !== after[k] && (qmin[k] < qmax[k] || before[k] === REGULATING),
  );
  const [left, met] = [before, after].map((mode) => changed.filter((k) => mode[k] !== REGULATING));
  return [
    ...met.filter((k) => !left.includes(k)).map((k) => point(k, after[k] === AT_QMAX, 'released')),
    ...left.flatMap((k) => [
      point(k, before[k] === AT_QMAX, 'regained'),
      ...(met.includes(k) ? [point(k, after[k] === AT_QMAX, 'released')] : []),
    ]),
  ];
}
