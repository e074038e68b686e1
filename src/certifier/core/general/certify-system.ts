import type { GeneralSystem, SystemCertificate, SystemOptions } from './types.js';

/**
 * The largest box of inputs for which any input-affine system provably has a solution within its limits.
 * Throws InputError for a system that is malformed or that sampling shows to be wrong, and NoAnswerError if no box passes.
 */
export async function certifySystem(system: GeneralSystem, options: SystemOptions = {}): Promise<SystemCertificate> {
  // The dense algebra is slow to load, and power flow does not need it.
  const { proveSystem } = await import('./prove-system.js');
  return proveSystem(system, options);
}
