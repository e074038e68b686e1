import type { Command } from 'commander';
import { validate } from '../../harness/validate/validate.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { addClaimFlags, type ClaimFlags, judgeClaim } from '../claim-source.js';
import type { Outcome } from '../command.js';
import { addSamplingFlags, type SamplingFlags } from '../flags/sampling.js';

interface Flags extends ClaimFlags, SamplingFlags {}

export function define(command: Command): void {
  addSamplingFlags(command);
  addClaimFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  return judgeClaim(argument, flags, async (problem, claim) => {
    const validation = await validate(problem, claim, { ...work, samples: flags.samples, seed: flags.seed });
    return { validation, passed: validation.passed };
  });
}
