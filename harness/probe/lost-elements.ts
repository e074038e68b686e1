// The harness takes the network after a contingency from the same code as the certifier, so it confirms that one too.
import { FlowcertError } from '../../src/errors.js';
import { baseReadings } from '../../src/study/readings.js';
import type { Problem } from '../../src/study/problem.js';

/** In p.u. */
const NO_POWER = 1e-6;

/** A lost element may stay in the tables, but it must carry no power at the base point, and hold no live bus's voltage. */
export function requireLost({ network, contingency, base }: Problem): void {
  const { source, branches, generators, lost } = network;
  const flows = contingency.branches.length > 0 ? baseReadings(network, base).thermal : [];
  const branch = contingency.branches.find((row) => flows[branches.row.indexOf(row - 1)] > NO_POWER);
  const generator = contingency.generators.find((row) => {
    const g = generators.row.indexOf(row - 1);
    return g >= 0 && (source.generators[row - 1].pg !== 0 || !lost?.buses.has(generators.bus[g]));
  });
  const kept = branch ? `branch ${branch}` : generator && `generator ${generator}`;
  if (kept) throw new FlowcertError(`${kept} is out of service, and yet the network of the claim has it`);
}
