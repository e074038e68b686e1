import { type ValidateOptions, validateJob } from '../../jobs/validate.js';
import { CLAIM_ARGUMENT, CLAIM_FLAGS, type ClaimFlags, judgeClaim } from '../claim-source.js';
import type { Command } from '../command.js';
import { SAMPLING_FLAGS } from '../flags/sampling.js';

export const command: Command<ClaimFlags & ValidateOptions> = {
  arguments: CLAIM_ARGUMENT,
  options: [...SAMPLING_FLAGS, ...CLAIM_FLAGS],
  run: ([argument], flags) => judgeClaim(argument, flags, validateJob),
};
