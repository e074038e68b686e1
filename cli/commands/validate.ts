import type { Command } from 'commander';
import { summarise } from '../../harness/report/summary.js';
import { validate } from '../../harness/validate/validate.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { addClaimFlags, type ClaimFlags, conclude, loadClaim } from '../claim-source.js';
import type { Outcome } from '../command.js';
import { addSamplingFlags, type SamplingFlags } from '../flags/sampling.js';
import { wrote } from '../outputs.js';

interface Flags extends ClaimFlags, SamplingFlags {}

export function define(command: Command): void {
  addSamplingFlags(command);
  addClaimFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const source = loadClaim(argument, flags);
  const validation = await validate(source.problem, source.claim, {
    ...work,
    samples: flags.samples,
    seed: flags.seed,
  });
  const { findings, files } = await conclude(source, { validation }, flags);
  return {
    yes: validation.passed,
    json: { ...validation, dropped: findings.dropped },
    lines: [...summarise(findings), ...wrote(files)],
  };
}
