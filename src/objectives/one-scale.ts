// The objectives that search one scale: robustness, loadability and given.
import type { Certificate } from '../certificate/certificate.js';
import { segmentSystem } from '../certify/segment.js';
import { boxFamily, type Family } from '../certify/geometry/family.js';
import type { Box } from '../certify/geometry/region.js';
import type { Proved } from '../certify/search/result.js';
import type { InputAffineSystem, SolvedPoint } from '../certify/system.js';
import type { Problem } from '../study/problem.js';
import type { Solution } from '../model/solution.js';
import { boxOf, capsOf, horizonOf, inputName, assembleCertificate, type Headlines } from './assemble.js';
import type { PowerFlowSystem } from '../model/system.js';

/** A way to find the largest member of a family. `witness` asks for an insecure input too, if there is one. */
export interface Method {
  readonly name: Certificate['method'];
  prove<P extends SolvedPoint>(system: InputAffineSystem<P>, family: Family<Box>, witness: boolean): Promise<Proved<P>>;
}

export async function certifyRobustness(system: PowerFlowSystem, method: Method): Promise<Certificate> {
  const { problem } = system;
  const weights = weightsOf(problem);
  const family = boxFamily(system.base.input, { lower: weights, upper: weights }, capsOf(problem), horizonOf(problem));
  const proved = await method.prove(system, family, false);
  const unlimited = inputsWhere(problem, ({ weight, min, max }) => weight > 0 && max - min === Infinity);
  const box = boxOf(problem, family.at(proved.scale));
  return assembleCertificate(
    system,
    { method: method.name, scale: proved.scale, box, ...evidence(system, proved, unlimited) },
    proved,
  );
}

export async function certifyLoadability(system: PowerFlowSystem, method: Method): Promise<Certificate> {
  const { problem } = system;
  const weights = weightsOf(problem);
  const horizon = horizonOf(problem);
  const least = (length: (input: Problem['inputs'][number], i: number) => number): number =>
    problem.inputs.reduce((end, input, i) => (input.weight === 0 ? end : Math.min(end, length(input, i))), Infinity);
  // A cap is kept with a rounding to spare, since t·weight is not exact.
  const capped = least(({ weight, min, max }) => {
    const [cap, end] = weight > 0 ? [max, max / weight] : [min, min / weight];
    return Math.abs(weight) === 1 ? Math.abs(cap) : end * (1 - 2 * Number.EPSILON);
  });
  const one = (value: number): Float64Array => Float64Array.of(value);
  const reach = least(({ weight }, i) => horizon[i] / Math.abs(weight));
  const family = boxFamily(one(0), { lower: one(0), upper: one(1) }, { lower: one(0), upper: one(capped) }, [reach]);

  const found = await method.prove(segmentSystem(system, weights), family, false);
  const proved: Proved<Solution> = {
    ...found,
    cells: found.cells.map((cell) => ({ ...cell, centre: cell.centre.inner })),
    witness: found.witness && {
      ...found.witness,
      input: weights.map((weight) => weight * (found.witness?.scale ?? 0)),
    },
  };
  const unlimited = inputsWhere(problem, ({ weight }) => weight !== 0 && capped === Infinity);
  const direction = problem.inputs.map((input) => ({ ...inputName(input), weight: input.weight }));
  return assembleCertificate(
    system,
    { method: method.name, scale: proved.scale, direction, ...evidence(system, proved, unlimited) },
    proved,
  );
}

export async function certifyGiven(system: PowerFlowSystem, method: Method): Promise<Certificate> {
  const { problem } = system;
  const caps = capsOf(problem);
  const anchor = caps.lower.map((min, i) => Math.min(Math.max(min, 0), caps.upper[i]));
  const rates = {
    lower: anchor.map((value, i) => value - caps.lower[i]),
    upper: anchor.map((value, i) => caps.upper[i] - value),
  };
  const family = { ...boxFamily(anchor, rates, caps, horizonOf(problem)), maxScale: 1 };
  const proved = await method.prove(system, family, true);
  const { scale, witness, cells } = proved;
  return assembleCertificate(
    system,
    {
      method: method.name,
      verdict: scale === 1 ? 'certified' : witness ? 'refuted' : 'unknown',
      scale,
      fraction: scale,
      ...(cells.length > 0 && { box: boxOf(problem, family.at(scale)) }),
      ...evidence(system, proved, []),
    },
    proved,
  );
}

function weightsOf({ inputs }: Problem): Float64Array {
  return Float64Array.from(inputs, ({ weight }) => weight);
}

function inputsWhere({ inputs }: Problem, test: (input: Problem['inputs'][number]) => boolean): number[] {
  return inputs.flatMap((input, i) => (test(input) ? [i] : []));
}

/** What the search saw beside the proof. `uncapped` inputs are unlimited if nothing stopped it. */
function evidence(
  system: PowerFlowSystem,
  { scale, witness, stop, obstacle }: Proved<Solution>,
  uncapped: number[],
): Partial<Headlines> {
  return {
    ...(witness && {
      witness: { scale: witness.scale, deviation: Array.from(witness.input), ...system.name(witness.obstacle) },
    }),
    ...(obstacle === 'none' && uncapped.length > 0 && { unlimited: uncapped }),
    ...(stop && { refinement: { stop, ...(witness && { gap: 1 - scale / witness.scale }) } }),
  };
}
