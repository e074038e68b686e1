import { CERTIFICATE_FORMAT, type Certificate } from '../../certificate/certificate.js';
import type { StatedClaim } from '../../certificate/claim.js';
import { numbersOf, statedCase } from '../../certificate/numbers.js';
import { NoAnswerError } from '../../errors.js';
import { statedControls } from '../model/positions.js';
import type { PowerFlowSystem } from '../model/system.js';
import { describeStop } from '../../study/describe.js';
import { outageFields } from '../../network/contingency.js';
import type { Answer } from './question.js';
import { storedCell } from './stored-cell.js';

/** The one place that turns an answer into a certificate's fields, and fixes their order. */
export function assembleCertificate(
  system: PowerFlowSystem,
  method: Certificate['method'],
  answer: Answer,
): Certificate {
  const { study, contingency, dropped, held, warnings } = system.problem;
  const { cells, approach, obstacle, atLeast } = answer.proved;
  const binding = system.name(obstacle);
  if (cells.length === 0 && answer.claim.shape !== 'nothing') {
    throw new NoAnswerError(`No range can be certified: the base point is too close to the ${describeStop(binding)}.`);
  }
  const stored = cells.map((cell) => storedCell(system, cell));
  const way = approach?.map((cell) => storedCell(system, cell));
  const controls = statedControls(system.problem, system.layout.bands);
  const certificate: Certificate = {
    format: CERTIFICATE_FORMAT,
    case: statedCase(system.problem),
    study,
    ...outageFields(contingency),
    reached: stored.length > 0,
    method,
    verdict: answer.verdict,
    scale: answer.scale,
    fraction: answer.fraction,
    ...claimFields(answer.claim),
    probability: answer.probability,
    logVolume: answer.logVolume,
    witness: answer.witness,
    unlimited: answer.unlimited.length > 0 ? answer.unlimited : undefined,
    atLeast: atLeast || undefined,
    refinement: answer.refinement,
    binding,
    dropped,
    ...((study.limits.violatedAtBase === 'hold' || study.limits.violatedAfterOutage) && { held }),
    warnings: warnings.length > 0 ? warnings : undefined,
    proof: {
      numbers: { ...numbersOf(system.problem), ...(controls.length > 0 && { controls }) },
      cells: stored,
      ...(stored.length > 0 && way && { approach: way }),
    },
  };
  return Object.fromEntries(Object.entries(certificate).filter(([, value]) => value !== undefined)) as Certificate;
}

function claimFields(claim: StatedClaim): Partial<Omit<Certificate, 'reached'>> {
  switch (claim.shape) {
    case 'box':
      return { box: claim.ranges };
    case 'segment':
      return { scale: claim.scale, direction: claim.direction };
    case 'polygon':
      return { polygon: claim.vertices, axes: claim.axes };
    case 'polytope':
      return { risk: claim.risk, polytope: claim.polytope };
    case 'ellipsoid':
      return { scale: claim.scale, ellipsoid: claim.axes };
    case 'external':
      return { external: claim.external, axes: claim.axes };
    case 'nothing':
      return {};
  }
}
