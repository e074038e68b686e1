import type { Certificate, InputRange } from '../src/certificate/certificate.js';
import { logProbability, logVolume, provedProbability } from '../src/certifier/core/sides/measure.js';
import type { Contingency } from '../src/network/contingency.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Problem } from '../src/study/problem.js';
import type { CommonRange } from '../report/findings/outages.js';
import type { Assessment } from './tasks/assessment.js';
import type { Enough } from './tasks/outage.js';

type CertifiedOutages = readonly (readonly [outage: Contingency, assessment: Assessment])[];

/** The intersection of the intact network's claim with those of the certified outages. */
export function commonRange(
  problem: Problem,
  intact: Certificate,
  assessments: ReadonlyMap<Contingency, Assessment>,
): CommonRange {
  // An outage that was only tested at the others' range did not set it, so it comes after them.
  const certified = [...assessments]
    .filter(([, { status }]) => status === 'certified')
    .sort(([, a], [, b]) => Number(a.atLeast ?? false) - Number(b.atLeast ?? false));
  switch (objectiveOf(problem.study).common) {
    case 'summed-risk':
      return addRisks(intact.risk ?? 1, certified);
    case 'intersection':
      return intersectBoxes(problem, intact.box ?? [], certified);
    case 'whole-range':
      // A certified outage holds the whole given range, and so whatever part of it the intact network holds.
      return { scale: intact.scale, box: intact.box, limitedBy: [] };
    case 'least-scale':
      return leastScale(problem, intact, certified);
  }
}

/** Claims of one scale are nested, so the smallest is the intersection. */
function leastScale(problem: Problem, intact: Certificate, certified: CertifiedOutages): CommonRange {
  const { scale = 0, box, direction, ellipsoid } = intact;
  const least = certified.reduce((smallest, [, outage]) => Math.min(smallest, outage.scale ?? 0), scale);
  const setters = certified
    .filter(([, outage]) => least < scale && outage.scale === least && !outage.atLeast)
    .map(([outage]) => outage);
  const shrunk = box?.map((range, i) => {
    const extent = least * problem.inputs[i].weight;
    return { ...range, lower: Math.max(range.lower, 0 - extent), upper: Math.min(range.upper, extent) };
  });
  return { scale: least, box: shrunk, direction, ...(ellipsoid && { ellipsoid }), ...limitedBy(setters) };
}

/**
 * The range at which the remaining outages are tested, given those that were searched in full. The common range can
 * be no larger. Undefined if there is none.
 */
export function enoughFor(
  problem: Problem,
  intact: Certificate,
  searched: ReadonlyMap<Contingency, Assessment>,
): Enough | undefined {
  const { scale, box = [] } = commonRange(problem, intact, searched);
  if (scale !== undefined) return scale > 0 ? { scale } : undefined;
  return { box: { lower: box.map(({ lower }) => lower), upper: box.map(({ upper }) => upper) } };
}

/** The probability that any of these states of the network is insecure is at most the sum of their risks. */
function addRisks(intact: number, certified: CertifiedOutages): CommonRange {
  const risks = certified.map(([, { risk = 1 }]) => risk);
  const sum = risks.reduce((total, risk) => total + risk, intact) * (1 + (risks.length + 1) * Number.EPSILON);
  const largest = risks.reduce((most, risk) => Math.max(most, risk), intact);
  const setters = certified.filter(([, { risk }]) => largest > intact && risk === largest).map(([outage]) => outage);
  return { risk: Math.min(sum, 1), ...limitedBy(setters) };
}

function limitedBy(setters: readonly Contingency[]): Pick<CommonRange, `limitedBy${'' | 'Generators' | 'Several'}`> {
  const several = setters.filter(({ branches, generators }) => branches.length + generators.length > 1);
  const singles = setters.filter((outage) => !several.includes(outage));
  const generators = singles.flatMap((outage) => outage.generators).sort((a, b) => a - b);
  return {
    limitedBy: singles.flatMap((outage) => outage.branches).sort((a, b) => a - b),
    ...(generators.length > 0 && { limitedByGenerators: generators }),
    ...(several.length > 0 && { limitedBySeveral: several }),
  };
}

function intersectBoxes(problem: Problem, intact: readonly InputRange[], certified: CertifiedOutages): CommonRange {
  const setters = new Set<Contingency>();
  const end = (i: number, side: 'lower' | 'upper'): number => {
    const outward = side === 'upper' ? 1 : -1;
    let nearest = intact[i][side];
    let setter: Contingency | undefined;
    for (const [outage, { box }] of certified) {
      const value = box?.[i][side] ?? 0;
      if (outward * value >= outward * nearest) continue;
      nearest = value;
      setter = outage;
    }
    if (setter !== undefined) setters.add(setter);
    return nearest;
  };
  const box = intact.map((range, i) => ({ ...range, lower: end(i, 'lower'), upper: end(i, 'upper') }));
  return { box, ...measure(problem, box), ...limitedBy([...setters]) };
}

function measure(
  { study, inputs }: Problem,
  box: readonly InputRange[],
): Pick<CommonRange, 'probability' | 'logVolume'> {
  const sides = Float64Array.from(box.flatMap(({ lower, upper }) => [-lower, upper]));
  if (!objectiveOf(study).usesSigma) return { logVolume: logVolume(inputs).value(sides) };
  const sigmas = Float64Array.from(inputs, ({ sigma }) => sigma as number);
  return { probability: provedProbability(logProbability(sigmas).value(sides), inputs.length) };
}
