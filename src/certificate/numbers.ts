import { fileSchedule } from '../solver/schedule.js';
import type { Limit, Problem } from '../study/problem.js';
import { isOnBranch } from '../study/study.js';
import type { StatedNumbers, StatedSides } from './certificate.js';

/** A problem's numbers, as a certificate states them. The checker confirms that they are what the study asks. */
export function numbersOf({ network, inputs, schedule, balance, limits }: Problem): StatedNumbers {
  const { buses, branches } = network;
  const inCase = fileSchedule(network).p;
  const numbers = [...buses.number];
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
    schedule: numbers.flatMap((bus, k) => (schedule.p[k] === inCase[k] ? [] : { bus, p: schedule.p[k] + 0 })),
    shares: numbers.flatMap((bus, k) => (balance.share[k] > 0 ? { bus, share: balance.share[k] } : [])),
    limits: lists,
    ...(curves.length > 0 && { curves }),
    ...(interfaces.length > 0 && { interfaces }),
  };
}
