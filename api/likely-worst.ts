// A guess at the outages with the smallest ranges. A wrong guess costs time, and changes no status.
import type { Certificate } from '../src/certificate/certificate.js';
import { Layout } from '../src/model/layout.js';
import type { Problem } from '../src/study/problem.js';
import { baseReadings } from '../src/study/readings.js';
import type { Element } from '../harness/findings/outages.js';

/**
 * An outage narrows the range if it reroutes much of what the inputs move, or so much of the base flow that a limit
 * comes near. These are the heaviest elements by each measure: about √n / 2 of the n in all.
 */
export function likelyWorst(problem: Problem, intact: Certificate, elements: readonly Element[]): Element[] {
  const { network, base, study } = problem;
  const { branches, source } = network;
  const indexOf = new Map(Array.from(branches.row, (row, l) => [row + 1, l]));
  const { ofBranch } = new Layout(problem).corridors;
  const { thermal: flows } = baseReadings(network, base, study.limits.thermal);
  const swing = (element: Element): number => {
    if ('generator' in element) return 0;
    const l = indexOf.get(element.branch) as number;
    const widths = intact.proof.cells.map(
      ({ bounds: { angle } }) => angle.upper[ofBranch[l]] - angle.lower[ofBranch[l]],
    );
    return Math.hypot(branches.gft[l], branches.bft[l]) * Math.max(...widths);
  };
  const carried = (element: Element): number =>
    'generator' in element
      ? Math.abs(source.generators[element.generator - 1].pg) / network.baseMVA
      : flows[indexOf.get(element.branch) as number];
  const heaviest = (weigh: (element: Element) => number): Element[] =>
    elements
      .map((element) => ({ element, weight: weigh(element) }))
      .sort((a, b) => b.weight - a.weight)
      .slice(0, Math.ceil(Math.sqrt(elements.length) / 4))
      .map(({ element }) => element);
  return [...new Set([...heaviest(swing), ...heaviest(carried)])];
}
