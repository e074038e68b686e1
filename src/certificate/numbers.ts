import { caseHash, labelsHash, outageHashes } from '../case/hash.js';
import { isIntact } from '../network/contingency.js';
import { fileSchedule } from '../solver/schedule.js';
import type { Limit, Problem } from '../study/problem.js';
import { isOnBranch } from '../study/study.js';
import type { Certificate, StatedNumbers, StatedSides } from './certificate.js';

/** By a problem's bus numbers, which all that is derived from one resolved study shares. A case may change between studies. */
const digests = new WeakMap<object, { readonly of: Problem['case']; readonly sha256: string }>();

/** How a certificate names a problem's case. */
export function statedCase({ case: c, network, study, contingency }: Problem): Certificate['case'] {
  let digest = digests.get(network.buses.indexOf);
  if (digest?.of !== c) digests.set(network.buses.indexOf, (digest = { of: c, sha256: caseHash(c) }));
  const labelsSha256 = labelsHash(c, study);
  return {
    name: c.name,
    sha256: digest.sha256,
    ...(!isIntact(contingency) && outageHashes(c, study)),
    ...(labelsSha256 && { labelsSha256 }),
  };
}

/** A problem's numbers, as a certificate states them. The checker confirms that they are what the study asks. */
export function numbersOf({ network, inputs, schedule, balance, limits }: Problem): StatedNumbers {
  const { buses, branches } = network;
  const inCase = fileSchedule(network).p;
  const numbers = buses.number;
  const scheduled: StatedNumbers['schedule'][number][] = [];
  const shares: StatedNumbers['shares'][number][] = [];
  for (let k = 0; k < buses.count; k++) {
    if (schedule.p[k] !== inCase[k]) scheduled.push({ bus: numbers[k], p: schedule.p[k] + 0 });
    if (balance.share[k] > 0) shares.push({ bus: numbers[k], share: balance.share[k] });
  }
  const none = (): { at: number[]; lower: (number | null)[]; upper: (number | null)[] } => ({
    at: [],
    lower: [],
    upper: [],
  });
  const lists = { voltage: none(), angle: none(), active: none(), reactive: none(), thermal: none(), current: none() };
  // Adding 0 turns -0 into 0, as JSON would. A bound of the wrong infinity is never met, and neither is the largest number.
  const finite = (bound: number): number => Math.min(Math.max(bound, -Number.MAX_VALUE), Number.MAX_VALUE) + 0;
  const sidesOf = ({ lower, upper, sum }: Limit): StatedSides => ({
    lower: lower === -Infinity ? null : finite(lower - (sum?.constant ?? 0)),
    upper: upper === Infinity ? null : finite(upper - (sum?.constant ?? 0)),
  });
  const curves: NonNullable<StatedNumbers['curves']>[number][] = [];
  const interfaces: NonNullable<StatedNumbers['interfaces']>[number][] = [];
  for (const limit of limits) {
    const { kind, element, name = '', current, sum } = limit;
    const { lower, upper } = sidesOf(limit);
    if (kind === 'interface') {
      const rows = sum?.terms.map((term) => term.factor * (branches.row[term.element] + 1)) ?? [];
      interfaces.push({ name, branches: rows, lower, upper });
      continue;
    }
    if (sum) {
      const [, output] = sum.terms;
      curves.push({ bus: numbers[element], slope: 0 - output.factor, lower, upper });
      continue;
    }
    const list = lists[current ? 'current' : kind];
    list.at.push(isOnBranch(kind) ? branches.row[element] + 1 : numbers[element]);
    list.lower.push(lower);
    list.upper.push(upper);
  }
  return {
    effects: inputs.flatMap(({ effects }, input) =>
      effects.map(({ busIndex, dp, dq, dvm, generated, load }) => ({
        input,
        bus: numbers[busIndex],
        p: dp + 0,
        q: dq + 0,
        vm: dvm,
        generated,
        load,
      })),
    ),
    schedule: scheduled,
    shares,
    limits: lists,
    ...(curves.length > 0 && { curves }),
    ...(interfaces.length > 0 && { interfaces }),
  };
}
