// Why a range ends where it does, and what lies beyond. All of it is advice: no verdict rests on it.
import { REFERENCE } from '../../src/network/network.js';
import { switchingOf } from '../../src/solver/control.js';
import { hasBand } from '../../src/solver/devices/positions.js';
import { frozenAtBase } from '../../src/solver/grid.js';
import { resolveBalance } from '../../src/study/balance.js';
import { describeStop } from '../../src/study/describe.js';
import type { Limit, Problem } from '../../src/study/problem.js';
import { baseReadings } from '../../src/study/readings.js';
import type { LimitReading } from '../../src/study/study.js';
import type { Statement } from '../../src/certificate/file.js';
import type { Claim } from '../../harness/claim/claim.js';
import { LimitEstimates } from '../../harness/probe/estimates.js';
import { Prober } from '../../harness/probe/prober.js';
import { type ControllerAt, spentControllers } from './controllers.js';

export interface RangeEnd {
  /** The limit that ends the range, with its value at the base point. */
  readonly binding: LimitReading;
  /** The limits that would end it next, each with a first-order estimate of the scale that it alone would allow. */
  readonly next: readonly (LimitReading & { readonly scale: number })[];
  /** Whether the corner that presses the binding limit most is still secure well beyond the range. */
  readonly hasRoom: boolean;
  /** For a voltage limit: the taps and shunts that are at an end at that corner, and have let their own voltage go that way. */
  readonly spent?: readonly ControllerAt[];
  /** What would take the binding limit out of the way: its bus letting go, or other generators taking a share. */
  readonly relief?: 'switch' | 'headroom';
}

const NEXT_LIMITS = 3;
/** Estimates are given only if that of the binding limit is within this factor of the certified scale. */
const TRUSTED = 1.5;
/** "Well beyond" the range, as a multiple of its scale. */
const BEYOND = 1.1;

/** Undefined unless a limit ends the claim. */
export function rangeEndOf(
  problem: Problem,
  { claim, certificate }: { readonly claim?: Claim; readonly certificate?: Statement },
): RangeEnd | undefined {
  if (!claim || !certificate || !('side' in certificate.binding)) return undefined;
  const prober = new Prober(problem);
  const { monitor } = prober;
  const { limit: kind, side } = certificate.binding;
  const name = describeStop(certificate.binding);
  const bound = monitor.bounds.findIndex(
    (each, j) => each.limit.kind === kind && each.side === side && describeStop(monitor.name(j)) === name,
  );
  if (bound < 0) return undefined;
  const atBase = (j: number): LimitReading => monitor.read(j, monitor.baseExcess[j]);
  const relief = reliefOf(problem, monitor.bounds[bound].limit);
  const plain = { binding: atBase(bound), next: [], hasRoom: false, relief };

  // Only these claims grow from the base point with one scale.
  const scaled = ['robustness', 'loadability'].includes(problem.study.objective) && claim.scale > 0;
  const estimates = scaled && LimitEstimates.of(prober, claim);
  if (!estimates) return plain;
  const own = estimates.of(bound);
  const isTrusted = own.scale <= TRUSTED * claim.scale && claim.scale <= TRUSTED * own.scale;
  const others = isTrusted ? estimates.nearest().filter((each) => each.bound !== bound) : [];
  // Every limit is proved to hold up to the certified scale, whatever its estimate says.
  const next = others
    .slice(0, NEXT_LIMITS)
    .map((each) => ({ ...atBase(each.bound), scale: Math.max(each.scale, claim.scale) }));
  const beyond = estimates.sets.point(own.direction, BEYOND * claim.scale);
  const hasRoom = prober.screen(beyond).kind === 'secure' && !(next[0]?.scale < BEYOND * claim.scale);
  const corner =
    kind === 'voltage' &&
    problem.devices.some(hasBand) &&
    prober.screen(estimates.sets.point(own.direction, claim.scale));
  const spent = corner && 'solution' in corner ? spentControllers(problem, corner.solution.state, side) : [];
  return { ...plain, next, hasRoom, ...(spent.length > 0 && { spent }) };
}

function reliefOf(problem: Problem, { kind, element }: Limit): RangeEnd['relief'] {
  const { study, network, base } = problem;
  if (kind === 'reactive' && study.limits.reactive === 'case') {
    return switchingOf(network).some(({ bus }) => bus === network.buses.number[element]) ? 'switch' : undefined;
  }
  if (kind !== 'active' || study.balance !== 'slack' || network.buses.kind[element] !== REFERENCE) return undefined;
  const { share } = resolveBalance(network, { participation: 'headroom' })(
    baseReadings(frozenAtBase(problem), base).active,
  );
  return share[element] < 1 ? 'headroom' : undefined;
}
