// Why a range is no larger, and what to try next. Nothing here is proved.
import type { Scope } from '../src/study/scope.js';
import type { LimitName, Stop } from '../src/study/study.js';
import type { Findings } from './findings/findings.js';
import { isProved } from './findings/queries.js';
import { count, figure, grouped, percent, withUnit } from './format.js';
import { stopWords } from './names.js';
import { scaleUnit } from './study/wording.js';

export const ESTIMATE_CAVEAT = 'first-order estimates at the base point, not proved';

/** A waiver is worth naming if the next limit would allow this many times the range. */
const WAIVER_GAIN = 2;
/** Refinement aims at a ratio of 0.99. Above this one it has little to add. */
const REFINED_RATIO = 0.97;

/** How near the binding limit starts, to follow its name. */
export function startWords({ outlook }: Findings): string[] {
  if (!outlook) return [];
  const { value, bound, unit } = outlook.binding;
  const margin = withUnit(figure(Math.abs(bound - value), 3), unit);
  // Only a given range is judged around a base point that breaks a limit.
  const broken = outlook.binding.side === 'upper' ? value > bound : value < bound;
  return [`which starts ${margin} ${broken ? 'beyond' : 'from'} its bound of ${withUnit(figure(bound), unit)}`];
}

export function estimateWords(scale: number, findings: Findings): string {
  const unit = scaleUnit(findings);
  return `about ${unit ? withUnit(figure(scale, 2), unit) : `a scale of ${figure(scale, 2)}`}`;
}

export function nextLimitLines(findings: Findings): string[] {
  const lines = (findings.outlook?.next ?? []).map(
    (limit) => `${stopWords(limit, findings.case.busNames)} would allow ${estimateWords(limit.scale, findings)}`,
  );
  return lines.length === 0 ? [] : [...lines, `(${ESTIMATE_CAVEAT})`];
}

/** Each line begins with the flags to add. */
export function adviceFor(findings: Findings): string[] {
  return isProved(findings) ? [limitAdvice(findings), refineAdvice(findings)].flatMap((line) => line ?? []) : [];
}

function limitAdvice(findings: Findings): string | undefined {
  const { outlook, study, certificate, verdict } = findings;
  if (!outlook || (study.objective === 'given' && verdict === 'certified')) return undefined;
  const { relief, binding, next } = outlook;
  // --as-operated would replace a balance or a reactive setting that the user chose.
  const isPlain = study.balance === 'slack' && study.limits.reactive === 'case';
  if (relief && isPlain)
    return '--as-operated, where generators share each change and let go of their voltage at a reactive limit';
  if (relief === 'switch') return '--reactive switch, where a generator at its reactive limit lets go of its voltage';
  if (relief === 'headroom')
    return '--participation headroom, where other generators share each change with the reference';
  if (!(next[0]?.scale >= WAIVER_GAIN * (certificate?.scale ?? Infinity))) return undefined;
  return `--waive ${waiverOf(binding)}, if that limit need not hold: the next would allow ${estimateWords(next[0].scale, findings)} (an estimate)`;
}

/** For many results. A feeder's Pmin of 0 forbids export, which often ends them all and is seldom meant. */
export function exportAdvice(bindings: readonly (Stop | undefined)[], { balance, sharing }: Scope): string[] {
  if (balance !== 'slack' && sharing?.buses.length !== 0) return [];
  const atPmin = bindings.flatMap((stop) => (stop?.limit === 'active' && stop.side === 'lower' ? stop : []));
  const ended = atPmin.filter(({ bus }) => bus === atPmin[0].bus).length;
  if (2 * ended <= bindings.length) return [];
  const share = `${grouped(ended)} of ${count(bindings.length, 'range')}`;
  return [`--waive ${waiverOf(atPmin[0])}, if power may flow back there: that bus's Pmin ends ${share}`];
}

function waiverOf({ limit, side, bus, branch }: LimitName): string {
  return `${limit}:${branch ?? bus}${limit === 'thermal' ? '' : `:${side}`}`;
}

function refineAdvice({ certificate, study, verdict, validation, outlook, claim }: Findings): string | undefined {
  // Chance, volume and polygons have no scale, and refuse the flag.
  if (certificate?.scale === undefined || certificate.refinement) return undefined;
  if (claim && claim.shape !== 'box' && claim.shape !== 'segment') return undefined;
  const flag = certificate.method === 'lp' ? '--refine in place of --method lp' : '--refine';
  if (study.objective === 'given')
    return verdict === 'unknown' ? `${flag}, which may settle the rest of the range` : undefined;
  if (validation) {
    const { ratio } = validation;
    if (ratio === null || ratio >= REFINED_RATIO) return undefined;
    return `${flag}, to narrow the gap of ${percent(1 - ratio)} to the nearest insecure point found`;
  }
  const loose = certificate.binding.limit === 'solvability' || outlook?.hasRoom;
  return loose ? `${flag}: the proof may have stopped short of what the grid can take` : undefined;
}
