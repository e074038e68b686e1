import type { Command } from 'commander';
import { trace } from '../../harness/trace/trace.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { addClaimFlags, type ClaimFlags, judgeClaim } from '../claim-source.js';
import type { Outcome } from '../command.js';
import { addAxesFlag, type AxesFlags } from '../flags/sampling.js';

interface Flags extends ClaimFlags, AxesFlags {}

export function define(command: Command): void {
  addAxesFlag(command);
  addClaimFlags(command);
}

export async function run([argument]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  return judgeClaim(argument, flags, async (problem, claim) => {
    const traced = await trace(problem, claim, { ...work, axes: flags.axes });
    return { trace: traced, passed: traced.tightness <= 1 };
  });
}
