// What a headline and the sentences under it must say, so that "Certified" is not read as more than was proved.
import { nameBranch } from '../src/network/names.js';
import { describeHeld, describeStop, nameInterface } from '../src/study/describe.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { LimitScope, Scope } from '../src/study/scope.js';
import { describeSelector } from '../src/study/selector.js';
import type { Insecurity } from '../src/study/severity.js';
import type { LimitReading, Stop, Study } from '../src/study/study.js';
import { count, figure, listed, percent, present, withUnit } from './format.js';
import { pageOnly, type Part, type Tone } from './model.js';

/** Ends every headline, so that it cannot be read as "meets the case's limits". Empty if it may be read so. */
export function headlineEnd(scope: Scope): string {
  const eased = easedWords(scope);
  const assumed = assumedWords(scope);
  return (
    (scope.loss?.lostLoad ? `, with ${figure(scope.loss.lostLoad)} MW of load cut off` : '') +
    (eased.length > 0 ? `, with ${listed(eased)}` : '') +
    (assumed ? `, assuming ${assumed}` : '') +
    insecureWords(scope.insecure)
  );
}

/** The same for a headline over several studies. It gives the worst limits only if just one is insecure. */
export function headlineEndOfAll(studies: readonly { name: string; scope: Scope }[]): string {
  const assumed = studies.filter(({ scope }) => scope.assumedVoltage);
  const insecure = studies.filter(({ scope }) => scope.insecure);
  return (
    (assumed.length > 0 ? `, assuming ${assumedWords(assumed[0].scope)} in ${among(assumed)}` : '') +
    (insecure.length > 1 ? `. The grid is insecure already in ${among(insecure)}` : '') +
    (insecure.length === 1 ? insecureWords(insecure[0].scope.insecure, ` in ${among(insecure)}`) : '')
  );
}

/** Such as "case14 and 2 others". */
export function among(some: readonly { name: string }[]): string {
  return some[0].name + (some.length > 1 ? ` and ${count(some.length - 1, 'other')}` : '');
}

/** A yes about a grid that is insecure already is not shown in green. */
export function toneWithin(tone: Tone, ...scopes: readonly Scope[]): Tone {
  return tone === 'yes' && scopes.some(({ insecure }) => insecure) ? 'open' : tone;
}

/** A probability is proved only if the forecast errors are normal. */
export function normalErrors(study: Pick<Study, 'objective' | 'set'>): string {
  return objectiveOf(study).usesSigma ? ', for normal errors' : '';
}

/** A second sentence for a headline, such as ". The grid is insecure already: 130% loading on branch 7". */
export function insecureWords(insecure: Insecurity | undefined, where: string = ''): string {
  if (!insecure) return '';
  const { count: broken, worst } = insecure;
  const others = broken > worst.length ? `, the worst of ${count(broken, 'broken limit')}` : '';
  return `. The grid is insecure already${where}: ${listed(worst.map(breachWords))}${others}`;
}

function breachWords({ limit, value, bound, unit, bus, branch, name, generator }: LimitReading): string {
  const place = branch
    ? `on ${nameBranch({ branch, name })}`
    : generator
      ? `from generator ${generator}`
      : limit === 'interface'
        ? `on ${nameInterface(name)}`
        : `at bus ${bus}`;
  if (limit === 'thermal' && bound > 0) return `${percent(value / bound)} loading ${place}`;
  const digits = [4, 5, 6].find((each) => figure(value, each) !== figure(bound, each)) ?? 7;
  return `${withUnit(figure(value, digits), unit)} ${place} (limit ${figure(bound, digits)})`;
}

/** Such as "voltage limits of 0.9 to 1.1 p.u. where the file gives none". */
export function assumedWords({ assumedVoltage }: Scope): string | undefined {
  if (!assumedVoltage) return undefined;
  const { min, max } = assumedVoltage;
  const limits =
    min && max
      ? `voltage limits of ${min} to ${max}`
      : `${min ? 'a lower' : 'an upper'} voltage limit of ${min ?? max}`;
  return `${limits} p.u. where the file gives none`;
}

function easedWords({ held, waived, monitor }: Scope): string[] {
  return present(
    monitor && `voltages and branches monitored only ${describeSelector(monitor)}`,
    held.length > 0 && `${count(held.length, 'limit')} relaxed`,
    waived.length > 0 && `${count(waived.length, 'limit')} waived`,
  );
}

/** What the claim does not cover, short enough for a plot's footnote or a table's cell. */
export function leftOutWords(scope: Scope): string {
  const { limits, switching, correlation, caps, warnings } = scope;
  const kinds = (label: string, test: (kind: LimitScope) => boolean): string | false =>
    limits.some(test) &&
    `${limits
      .filter(test)
      .map(({ limit }) => limit)
      .join(', ')} limits ${label}`;
  const dropped = limits.reduce((sum, kind) => sum + kind.dropped, 0);
  const gaps = present(
    scope.insecure && 'insecure already',
    kinds('off', ({ status }) => status === 'off'),
    kinds('absent', ({ status, absent }) => status === 'absent' && absent > 0),
    kinds('partly absent', ({ status, absent }) => status !== 'absent' && absent > 0),
    dropped > 0 && `${count(dropped, 'limit')} dropped`,
    ...easedWords(scope),
  );
  return present(
    gaps.join('; ') || (limits.length > 0 && 'every limit in force'),
    scope.assumedVoltage && 'voltage limits assumed',
    switching && `switching at ${count(switching.buses.length, 'bus', 'buses')}`,
    correlation !== undefined && `correlation ${typeof correlation === 'number' ? correlation : 'by a matrix'}`,
    caps && `cut to the caps of ${count(caps.length, 'input')}`,
    warnings.length > 0 && count(warnings.length, 'warning'),
  ).join('; ');
}

/** What "relaxed" means, if any limit is. A polytope has many faces, so no one allowance decides it. */
export function heldSentences({ held }: Scope, binding?: Stop, isPolytope?: boolean): string[] {
  if (held.length === 0) return [];
  const ending = binding && held.find((limit) => describeStop(limit) === describeStop(binding));
  const role = isPolytope ? 'sets the face that weighs most' : 'decides this result';
  return present(
    `The base point already breaks or nearly touches ${count(held.length, 'limit')}. ${held.length === 1 ? 'It' : 'Each'} is relaxed to its base value plus an allowance, and its own bound may be broken.`,
    ending && `That allowance ${role}, at the ${describeHeld(ending)}.`,
  );
}

/** Ends a page's lead. A summary has the same among its facts. */
export function scopeSentences(scope: Scope): Part {
  const gaps = leftOutWords({ ...scope, warnings: [] });
  return pageOnly(
    scope.limits.length > 0 && `Scope: ${gaps}.`,
    scope.warnings.map((warning) => `Warning: ${warning}.`),
  );
}
