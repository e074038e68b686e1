import type { Centre } from '../../src/certificate/certificate.js';
import { RADIANS_PER_DEGREE } from '../../src/network/build.js';
import { AT_QMAX, AT_QMIN, REGULATING } from '../../src/solver/control.js';
import { copyState, type State } from '../../src/solver/state.js';
import type { Problem } from '../../src/study/problem.js';
import { emptySchedule } from './schedule.js';
import { Rays } from './ray.js';

/** In p.u. and radians. Two solutions of one power flow are this close only right at a nose. */
const SAME = 1e-4;

/**
 * The 0-based centres that are not the solution which continues from the base point. A proof about one of them is
 * valid, but speaks of a state that the grid may never reach, such as the low-voltage solution.
 */
export function strayCentres(problem: Problem, centres: readonly Centre[]): number[] {
  let rays: Rays | undefined;
  const zero = new Float64Array(problem.inputs.length);
  const schedule = emptySchedule(problem.network);
  const continues = ({ deviation, vm, va }: Centre): boolean => {
    const u = Float64Array.from(deviation);
    const own = copyState(problem.base);
    own.vm.set(vm);
    own.va.set(va.map((degrees) => degrees * RADIANS_PER_DEGREE));
    const atBase = u.every((value) => value === 0);
    if (atBase && areSame(own, problem.base)) return true;
    rays ??= new Rays(problem);
    const end = atBase ? undefined : rays.follow(zero, problem.base, u, 1, false);
    if (end && end.kind !== 'secure') return false;
    const followed = end?.state ?? problem.base;
    // A centre need not be exact, so the solution that Newton's method finds from it counts too.
    rays.deviations.at(u, schedule);
    rays.monitor.circuit.laws.ranges.forEach((range, k) => {
      // A centre names no modes, but a voltage that is off its set point shows which limit the bus is at.
      const rise = vm[k] - schedule.vm[k];
      const isLimited = range && Math.abs(rise) > SAME && Number.isFinite(rise > 0 ? range.min : range.max);
      own.mode[k] = !isLimited ? REGULATING : rise > 0 ? AT_QMIN : AT_QMAX;
    });
    return areSame(own, followed) || (rays.solver.solve(schedule, own) && areSame(own, followed));
  };
  return [...centres.keys()].filter((i) => !continues(centres[i]));
}

export function areSame(a: State, b: State): boolean {
  const turn = (k: number): number => 2 * Math.abs(Math.sin((a.va[k] - b.va[k]) / 2));
  return a.vm.every((vm, k) => Math.abs(vm - b.vm[k]) < SAME && turn(k) < SAME);
}
