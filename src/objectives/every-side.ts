// The objectives that choose every side of the box: chance and volume.
import type { Certificate } from '../certificate/certificate.js';
import { bestBox, type ShapeSearch } from '../certify/sides/best-box.js';
import { logProbability, logVolume, provedProbability, sidesOf } from '../certify/sides/objective.js';
import type { WorkOptions } from '../runtime/work.js';
import { remainderFactors } from '../model/linear.js';
import { boxOf, capsOf, horizonOf, assembleCertificate, type Headlines } from './assemble.js';
import type { PowerFlowSystem } from '../model/system.js';

type ShapeOptions = WorkOptions & Pick<ShapeSearch, 'deadline'>;

export function certifyVolume(system: PowerFlowSystem, options: ShapeOptions): Promise<Certificate> {
  const weights = Float64Array.from(system.problem.inputs, ({ weight }) => weight);
  const { lower, upper } = capsOf(system.problem);
  const pinned = (caps: Float64Array): Float64Array => caps.map((cap, i) => (weights[i] > 0 ? cap : 0));
  const caps = { lower: pinned(lower), upper: pinned(upper) };
  const search = { ...options, objective: logVolume(weights), caps, cubes: [weights] };
  return certifyShape(system, search, (value) => ({ logVolume: value }));
}

export function certifyChance(system: PowerFlowSystem, options: ShapeOptions): Promise<Certificate> {
  const { inputs } = system.problem;
  const sigmas = Float64Array.from(inputs, ({ sigma }) => sigma ?? NaN);
  const weights = Float64Array.from(inputs, ({ weight }) => weight);
  // A cube with a weight of 0 has no probability.
  const cubes = weights.every((weight) => weight > 0) ? [weights] : [];
  const alike = weights.every((weight, i) => weight * sigmas[0] === weights[0] * sigmas[i]);
  if (cubes.length === 0 || !alike) cubes.push(sigmas);
  const search = { ...options, objective: logProbability(sigmas), caps: capsOf(system.problem), cubes };
  return certifyShape(system, search, (value) => ({ probability: provedProbability(value, inputs.length) }));
}

async function certifyShape(
  system: PowerFlowSystem,
  search: Omit<ShapeSearch, 'horizon' | 'factors'>,
  figure: (value: number) => Partial<Headlines>,
): Promise<Certificate> {
  const { problem } = system;
  const horizon = horizonOf(problem);
  const proved = await bestBox(system, { ...search, horizon, factors: remainderFactors(system) });
  const [sides, caps] = [sidesOf(proved.box), sidesOf(search.caps)];
  const endless = (j: number): boolean => caps[j] === Infinity && sides[j] >= (1 - 1e-9) * horizon[j >> 1];
  const unlimited = [...horizon.keys()].filter((i) => endless(2 * i) || endless(2 * i + 1));
  const headlines: Headlines = {
    method: 'nonlinear',
    box: boxOf(problem, proved.box),
    ...figure(search.objective.value(sides)),
    ...(unlimited.length > 0 && { unlimited }),
    ...(proved.stop && { refinement: { stop: proved.stop } }),
  };
  return assembleCertificate(system, headlines, proved);
}
