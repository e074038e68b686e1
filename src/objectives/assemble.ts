import { caseHash } from '../case/hash.js';
import { CERTIFICATE_FORMAT, type Certificate, type InputName, type InputRange } from '../certificate/certificate.js';
import type { Proved } from '../certify/search/result.js';
import type { Intervals } from '../certify/system.js';
import { NoAnswerError } from '../errors.js';
import { describeStop } from '../study/describe.js';
import type { Input, Problem } from '../study/problem.js';
import { storedCell } from './stored-cell.js';
import type { Solution } from '../model/solution.js';
import type { PowerFlowSystem } from '../model/system.js';

/** The fields that say what is claimed. They depend on the objective. */
export type Headlines = Omit<Certificate, 'format' | 'case' | 'study' | 'outage' | 'binding' | 'dropped' | 'proof'>;

export function inputName({ bus, quantity, unit }: Input): InputName {
  return { bus, quantity, unit };
}

export function boxOf({ inputs }: Problem, { lower, upper }: Intervals): InputRange[] {
  // Adding 0 turns -0 into 0.
  return inputs.map((input, i) => ({ ...inputName(input), lower: lower[i] + 0, upper: upper[i] + 0 }));
}

export function capsOf({ inputs }: Problem): Intervals {
  return { lower: Float64Array.from(inputs, ({ min }) => min), upper: Float64Array.from(inputs, ({ max }) => max) };
}

/** Where the search ends for an input that nothing stops. */
export function horizonOf({ inputs, network }: Problem): Float64Array {
  const ends: Record<string, number> = { 'p.u.': 1, '%': 1e6 };
  return Float64Array.from(inputs, ({ unit }) => ends[unit] ?? 1e4 * network.baseMVA);
}

export function assembleCertificate(
  system: PowerFlowSystem,
  headlines: Headlines,
  { cells, obstacle }: Pick<Proved<Solution>, 'cells' | 'obstacle'>,
): Certificate {
  const { study, outage, dropped, warnings } = system.problem;
  const binding = system.name(obstacle);
  if (cells.length === 0 && headlines.verdict === undefined) {
    throw new NoAnswerError(`No range can be certified: the base point is too close to the ${describeStop(binding)}.`);
  }
  const source = system.problem.case;
  return {
    format: CERTIFICATE_FORMAT,
    case: { name: source.name, sha256: caseHash(source) },
    study,
    ...(outage !== undefined && { outage }),
    ...headlines,
    binding,
    dropped,
    ...(warnings.length > 0 && { warnings }),
    proof: { cells: cells.map((cell) => storedCell(system, cell)) },
  };
}
