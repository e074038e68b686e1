// Chooses how closely the flows are bounded. Either choice is sound, and neither depends on the machine.
import type { Case } from '../../case/case.js';
import type { Certificate } from '../../certificate/certificate.js';
import type { Detail } from '../trusted/survey.js';

/** The most that fine bounds may add to a check, on one thread. */
const EXTRA_SECONDS = 0.5;

export function affordableDetail({ buses, branches }: Case, { proof }: Certificate): Detail {
  // A branch takes four rows, each with a pass over the network, and two fences of 16 lines.
  const branchSeconds = 4e-8 * (buses.length + branches.length) + 5e-5;
  return proof.cells.length * branches.length * branchSeconds <= EXTRA_SECONDS ? 'fine' : 'coarse';
}
