import type { Case } from '../case/case.js';
import { caseHash } from '../case/hash.js';
import { exposedElements, exposureOf } from './limits.js';
import type { OutageRows } from './outage.js';
import type { Problem } from './problem.js';
import { LIMIT_KINDS, type LimitKind, type Quantity, type Study } from './study.js';

/** What a claim is about, and what it leaves out. Every output that shows a claim takes its description from this. */
export interface Scope {
  /** `file` is the path that was opened. The digest is of the intact case. */
  readonly case: { readonly name: string; readonly file?: string; readonly sha256: string };
  /** `rows` are all those of a device that has several. */
  readonly outage?: Readonly<{ branch: number; from: number; to: number; name?: string; rows?: readonly number[] }>;
  readonly generatorOutage?: Readonly<{ generator: number; bus: number; name?: string }>;
  readonly inputs: readonly { readonly quantity: Quantity; readonly buses: readonly number[] }[];
  readonly balance: Study['balance'];
  /** One for each kind. Empty, like `inputs`, if the study could not be resolved on its base point. */
  readonly limits: readonly LimitScope[];
  readonly warnings: readonly string[];
}

export interface LimitScope {
  readonly limit: LimitKind;
  readonly setting: Study['limits'][LimitKind];
  /** `in force` if any limit of the kind is. The counts say how many are not. */
  readonly status: 'in force' | 'off' | 'dropped' | 'absent';
  /** Buses or branches with a limit in force, and those for which the case gives none. */
  readonly inForce: number;
  readonly absent: number;
  /** Sides of limits. */
  readonly dropped: number;
}

export function scopeOf(problem: Problem): Scope {
  const { study, inputs, warnings } = problem;
  const quantities = [...new Set(inputs.map(({ quantity }) => quantity))];
  return {
    ...bareScope(problem.case, study),
    ...outageOf(problem.case, problem),
    inputs: quantities.map((quantity) => ({
      quantity,
      buses: inputs.filter((input) => input.quantity === quantity).map(({ bus }) => bus),
    })),
    limits: LIMIT_KINDS.map((kind) => limitScope(problem, kind)),
    warnings,
  };
}

export function outageOf(c: Case, { outage, generatorOutage }: OutageRows): Pick<Scope, 'outage' | 'generatorOutage'> {
  if (generatorOutage !== undefined) return { generatorOutage: generatorPlace(c, generatorOutage) };
  return outage === undefined ? {} : { outage: branchPlace(c, outage) };
}

export function branchPlace({ branches }: Case, branch: number): NonNullable<Scope['outage']> {
  const { from, to, name, unit } = branches[branch - 1];
  const rows = unit === undefined ? [] : branches.flatMap((other, i) => (other.unit === unit ? i + 1 : []));
  return { branch, from, to, ...(name && { name }), ...(rows.length > 1 && { rows }) };
}

export function generatorPlace({ generators }: Case, generator: number): NonNullable<Scope['generatorOutage']> {
  const { bus, name } = generators[generator - 1];
  return { generator, bus, ...(name && { name }) };
}

/** What can be said without a base point. */
export function bareScope(c: Case, { balance }: Study): Scope {
  const source = { name: c.name, file: c.file, sha256: caseHash(c) };
  return { case: source, inputs: [], balance, limits: [], warnings: c.warnings };
}

function limitScope(problem: Problem, limit: LimitKind): LimitScope {
  const { network, study } = problem;
  const setting = study.limits[limit];
  if (setting === 'off') return { limit, setting, status: 'off', inForce: 0, absent: 0, dropped: 0 };
  const kept = new Set(problem.limits.filter(({ kind }) => kind === limit).map(({ element }) => element));
  const dropped = problem.dropped.filter((reading) => reading.limit === limit);
  const droppedAt = new Set(dropped.map(({ branch, bus }) => branch ?? bus));
  const numberOf = (element: number): number =>
    limit === 'angle' || limit === 'thermal' ? network.branches.row[element] + 1 : network.buses.number[element];
  const exposed = exposedElements(network, limit, exposureOf(problem));
  const absent = exposed.filter((element) => !kept.has(element) && !droppedAt.has(numberOf(element))).length;
  const status = kept.size > 0 ? 'in force' : dropped.length > 0 ? 'dropped' : 'absent';
  return { limit, setting, status, inForce: kept.size, absent, dropped: dropped.length };
}
