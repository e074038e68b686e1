// The hosting capacity of a plant with a volt-var curve. The curve grows with the plant, so each size is another grid.
import type { Certificate } from '../../src/certificate/certificate.js';
import { Bracket } from '../../src/certifier/core/search/bracket.js';
import { shortDecimal } from '../../src/certifier/core/search/scale.js';
import { NoAnswerError } from '../../src/errors.js';
import type { Limit, Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';

/** Points of the bus's voltage in p.u., and MVAr for each MW of the plant's capacity. */
export type PlantCurve = readonly (readonly [number, number])[];

const TOLERANCE = 0.004;
const MOST_TRIALS = 20;

/** A limit that is set from the base point stays where it is without the plant, unless the plant's own is tighter. */
export function withPlant(posed: Problem, bus: number, perMegawatt: PlantCurve, size: number): Problem {
  const curve = perMegawatt.map(([vm, q]): [number, number] => [vm, q * size + 0]);
  const controls = [...(posed.study.controls ?? []), { type: 'volt-var', bus, curve } as const];
  const problem = resolveStudy(posed.case, { ...posed.study, controls });
  const keyOf = ({ kind, element }: Limit): string => `${kind} ${element}`;
  const before = new Map(
    posed.limits.filter(({ sum, kind }) => !sum || kind === 'interface').map((limit) => [keyOf(limit), limit]),
  );
  const limits = problem.limits.map((limit) => {
    const { lower, upper } = before.get(keyOf(limit)) ?? limit;
    return { ...limit, lower: Math.max(lower, limit.lower), upper: Math.min(upper, limit.upper) };
  });
  if (problem.dropped.length > posed.dropped.length) throw new NoAnswerError("the plant's curve alone breaks a limit");
  return { ...problem, limits };
}

/**
 * The largest size up to `most` whose plant is certified at every output up to that size. `prove` gives the certificate
 * of a size and how far it goes, and `first` is the size to start with. The limit named is what stops the next size.
 */
export async function largestPlant(
  first: number,
  most: number,
  prove: (size: number) => Promise<{ certificate: Certificate; capacity: number }>,
): Promise<Certificate> {
  const bracket = new Bracket(0, most, TOLERANCE, 2);
  let best: Certificate | undefined;
  let binding: Certificate['binding'] = { limit: 'none' };
  for (let trials = 0, size = first; trials < MOST_TRIALS && !bracket.closed; trials++) {
    const found = await prove(size).catch((error: unknown) => {
      if (error instanceof NoAnswerError) return undefined;
      throw error;
    });
    const passed = found?.capacity === size;
    bracket.record(size, passed, found && !passed ? size / found.capacity : undefined);
    if (passed) best = found.certificate;
    else binding = found?.certificate.binding ?? { limit: 'solvability' };
    size = Math.min(shortDecimal(bracket.next()), most);
  }
  if (!best) throw new NoAnswerError('no plant with that volt-var curve can be certified');
  return { ...best, binding };
}
