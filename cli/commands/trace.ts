import { type TraceOptions, traceJob } from '../../jobs/trace.js';
import { CLAIM_ARGUMENT, CLAIM_FLAGS, type ClaimFlags, judgeClaim } from '../claim-source.js';
import type { Command } from '../command.js';
import { AXES_FLAG } from '../flags/sampling.js';

export const command: Command<ClaimFlags & TraceOptions> = {
  arguments: CLAIM_ARGUMENT,
  options: [AXES_FLAG, ...CLAIM_FLAGS],
  run: ([argument], flags) => judgeClaim(argument, flags, traceJob),
};
