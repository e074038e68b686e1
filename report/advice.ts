// Why a range is no larger, and what to try next. Nothing here is proved.
import { describeStop } from '../src/study/describe.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Scope } from '../src/study/scope.js';
import { excessOf } from '../src/study/severity.js';
import type { LimitName, LimitReading, Stop } from '../src/study/study.js';
import type { Findings } from './findings/findings.js';
import { isProved } from './findings/queries.js';
import { count, figure, grouped, percent, present, withUnit } from './format.js';
import { scaleUnit } from './study/wording.js';

export const ESTIMATE_CAVEAT = 'first-order estimates at the base point, not proved';

/** A waiver is worth naming if the next limit would allow this many times the range. */
const WAIVER_GAIN = 2;
/** Refinement aims at a ratio of 0.99. Above this one it has little to add. */
const REFINED_RATIO = 0.97;

/** How near the binding limit starts, to follow its name. */
export function startWords({ outlook }: Findings): string | undefined {
  return outlook && marginWords(outlook.binding);
}

function marginWords(reading: LimitReading): string {
  const excess = excessOf(reading);
  const [margin, bound] = [figure(Math.abs(excess), 3), figure(reading.bound)].map((text) =>
    withUnit(text, reading.unit),
  );
  // Only a given range is judged around a base point that breaks a limit.
  return `which starts ${margin} ${excess > 0 ? 'beyond' : 'from'} its bound of ${bound}`;
}

export function estimateWords(scale: number, findings: Findings): string {
  const unit = scaleUnit(findings);
  return `about ${unit ? withUnit(figure(scale, 2), unit) : `a scale of ${figure(scale, 2)}`}`;
}

/** Each line begins with the flags to add. */
export function adviceFor(findings: Findings): string[] {
  const { certificate, study, verdict, scope } = findings;
  if (!isProved(findings) || (objectiveOf(study).caps === 'range' && verdict === 'certified')) return [];
  return present(...nearAdvice([certificate?.binding], scope), limitAdvice(findings), refineAdvice(findings));
}

/** If the base point nearly reaches a limit that ends a range, that range is tiny. Names the one that ends the most. */
export function nearAdvice(bindings: readonly (Stop | undefined)[], { nearlyReached }: Scope): string[] {
  if (!nearlyReached) return [];
  const ends = bindings.flatMap((stop) => (stop ? describeStop(stop) : []));
  const [most] = nearlyReached.limits
    .map((limit) => ({ limit, name: describeStop(limit) }))
    .map(({ limit, name }) => ({ limit, name, ended: ends.filter((end) => end === name).length }))
    .sort((a, b) => b.ended - a.ended);
  if (most.ended === 0) return [];
  const flags = `${nearlyReached.isHolding ? '' : '--hold-violated '}--allowance near=0.1`;
  const ranges = bindings.length === 1 ? 'the range' : `${grouped(most.ended)} of ${count(bindings.length, 'range')}`;
  return [
    `${flags}, if a limit that is nearly reached may be passed a little: the ${most.name}, ${marginWords(most.limit)}, ends ${ranges}`,
  ];
}

function limitAdvice(findings: Findings): string | undefined {
  const { outlook, study, certificate } = findings;
  if (!outlook) return undefined;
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

function waiverOf({ limit, side, bus, branch, name }: LimitName): string {
  const waiver = `${limit}:${branch ?? bus ?? name}${limit === 'thermal' ? '' : `:${side}`}`;
  return /^[\w:.-]+$/.test(waiver) ? waiver : `'${waiver.replaceAll("'", `'\\''`)}'`;
}

function refineAdvice({ certificate, study, verdict, validation, outlook, claim }: Findings): string | undefined {
  // Chance, volume and polygons have no scale, and refuse the flag.
  if (certificate?.scale === undefined || certificate.refinement) return undefined;
  // No number of cells proves that a controller moves.
  if ('bandOf' in certificate.binding) return undefined;
  if (claim && claim.shape !== 'box' && claim.shape !== 'segment') return undefined;
  const flag = certificate.method === 'lp' ? '--refine in place of --method lp' : '--refine';
  if (objectiveOf(study).caps === 'range')
    return verdict === 'unknown' ? `${flag}, which may settle the rest of the range` : undefined;
  if (validation) {
    const { ratio } = validation;
    if (ratio === null || ratio >= REFINED_RATIO) return undefined;
    return `${flag}, as the range stops ${percent(1 - ratio)} short of the nearest insecure point found`;
  }
  const loose = certificate.binding.limit === 'solvability' || outlook?.hasRoom;
  return loose ? `${flag}: the proof may have stopped short of what the grid can take` : undefined;
}
