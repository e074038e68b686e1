// A dispatch is written as a MATPOWER case and certified as written. So the case and its study are first restated in
// what that format can hold.
import type { Branch, Case } from '../../case/case.js';
import { InputError } from '../../errors.js';
import type { Study } from '../../study/study.js';

/* eslint @typescript-eslint/no-unused-vars: ["error", { "ignoreRestSiblings": true }] */

export interface Restated {
  readonly case: Case;
  readonly study: Study;
  /** What the user should know of the restatement. */
  readonly notes: readonly string[];
}

/** Refuses a study that no dispatch can serve, and ratings that MATPOWER's format cannot tell apart. */
export function restate(c: Case, study: Study, file?: string): Restated {
  refuseUnsuited(study, file);
  const notes: string[] = [];
  if (study.limits.violatedAtBase !== 'error')
    notes.push('a dispatch meets every limit in force, so none is dropped or held');
  const limits = {
    ...study.limits,
    violatedAtBase: 'error' as const,
    allowance: undefined,
    thermal: ratingsOf(c, study, notes),
  };
  const renumber = numbering(c, notes);
  const shunts = new Map<number, [g: number, b: number]>();
  const live = new Set(c.buses.filter(({ type }) => type !== 4).map(({ number }) => number));
  for (const { from, to, inService, shunts: own } of c.branches) {
    if (!own || !inService || !live.has(from) || !live.has(to)) continue;
    for (const [bus, g, b] of [
      [from, own.gFrom, own.bFrom],
      [to, own.gTo, own.bTo],
    ]) {
      const [sumG, sumB] = shunts.get(bus) ?? [0, 0];
      shunts.set(bus, [sumG + g * c.baseMVA, sumB + b * c.baseMVA]);
    }
  }
  if (shunts.size > 0) {
    notes.push(
      "MATPOWER's branches have no shunts of their own, so those are moved to the buses. The voltages stay the same, but " +
        "a branch's rating no longer counts what its shunts draw",
    );
  }
  const buses = c.buses.map(({ aliases, internal, coordinates, ...bus }) => {
    const [g, b] = shunts.get(bus.number) ?? [0, 0];
    return { ...bus, number: renumber(bus.number), gs: bus.gs + g, bs: bus.bs + b };
  });
  const generators = c.generators.map((generator) => ({ ...generator, bus: renumber(generator.bus) }));
  const branches = c.branches.map((branch) => ({
    ...plainBranch(branch),
    from: renumber(branch.from),
    to: renumber(branch.to),
  }));
  return { case: { ...c, buses, generators, branches }, study: renumbered({ ...study, limits }, renumber), notes };
}

function refuseUnsuited({ objective, set, limits: { voltage, thermal } }: Study, file?: string): void {
  if (objective !== 'given' && objective !== 'robustness') {
    throw new InputError(`a dispatch needs the objective "given" or "robustness", not "${objective}"`, { file });
  }
  if (set === 'ellipsoid') throw new InputError('a dispatch is for a box, not for an ellipsoid', { file });
  const relative =
    (typeof voltage === 'object' && 'band' in voltage && 'band') ||
    (typeof thermal === 'object' && 'timesBase' in thermal && 'timesBase');
  if (relative) {
    throw new InputError(`"${relative}" sets limits about the base point, which a dispatch moves; give fixed limits`, {
      file,
    });
  }
}

/** The format has one kind of rating for all branches. If they all limit the current, the study says so instead. */
function ratingsOf(c: Case, { limits: { thermal } }: Study, notes: string[]): Study['limits']['thermal'] {
  const rated = c.branches.filter(({ rateA, inService }) => inService && rateA > 0);
  const byCurrent = rated.filter(({ currentRating }) => currentRating).length;
  if (thermal === 'off' || byCurrent === 0) return thermal;
  if (thermal === 'case' && byCurrent < rated.length) {
    throw new InputError(
      `${byCurrent} of its ${rated.length} ratings limit the current and the others the apparent power, which a MATPOWER ` +
        'case cannot tell apart. To read them all as limits on the current, pass --thermal as=current',
      { file: c.file ?? c.name },
    );
  }
  notes.push(
    "the new case's ratings limit the current, each by its stricter end; other studies of it need --thermal as=current",
  );
  return { as: 'current' };
}

function plainBranch({ shunts, unit, currentRating, ...branch }: Branch): Branch {
  if (!currentRating) return branch;
  const factor = Math.min(currentRating.from, currentRating.to);
  const { rateA, rateB = 0, rateC = 0 } = branch;
  return { ...branch, rateA: factor * rateA, rateB: factor * rateB, rateC: factor * rateC };
}

/** A fused bus keeps one of its numbers, and MATPOWER has no bus 0. */
function numbering({ buses }: Case, notes: string[]): (bus: number) => number {
  const numbers = new Map<number, number>();
  const free =
    1 + buses.flatMap((bus) => [bus, ...(bus.aliases ?? [])]).reduce((most, { number }) => Math.max(most, number), 0);
  for (const { number, aliases = [] } of buses) {
    if (number === 0) {
      numbers.set(0, free);
      notes.push(`MATPOWER has no bus 0, so it is bus ${free} in the new case and its certificate`);
    }
    for (const alias of aliases) numbers.set(alias.number, number || free);
  }
  if (buses.some(({ aliases }) => aliases))
    notes.push('buses that closed switches fuse are one bus in the new case, under one of their numbers');
  return (bus) => numbers.get(bus) ?? bus;
}

function renumbered(study: Study, renumber: (bus: number) => number): Study {
  const {
    inputs,
    balance,
    limits: { allowance, waive, ...limits },
  } = study;
  const factors = balance !== 'slack' && typeof balance.participation === 'object' ? balance.participation : undefined;
  const keyOf = (key: string): string => (/^\d+$/.test(key) ? String(renumber(Number(key))) : key);
  return {
    ...study,
    inputs: inputs.map((input) => (input.bus === 'loads' ? input : { ...input, bus: renumber(input.bus) })),
    balance: factors
      ? { participation: Object.fromEntries(Object.entries(factors).map(([key, factor]) => [keyOf(key), factor])) }
      : balance,
    limits: {
      ...limits,
      ...(waive && {
        waive: waive.map((each) => (each.bus === undefined ? each : { ...each, bus: renumber(each.bus) })),
      }),
    },
  };
}
