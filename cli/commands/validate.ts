import { type ValidateOptions, validateJob } from '../../jobs/validate.js';
import { CLAIM_ARGUMENT, CLAIM_FLAGS, type ClaimFlags, judgeClaim } from '../claim-source.js';
import type { Command } from '../command.js';
import { SAMPLING_FLAGS } from '../flags/sampling.js';
import { option, path } from '../flags/values.js';

export const command: Command<ClaimFlags & ValidateOptions & { readonly points?: string }> = {
  arguments: CLAIM_ARGUMENT,
  options: [
    ...SAMPLING_FLAGS,
    option('--points <csv>', 'also replay these recorded deviations: a row for each, a column for each input', path),
    ...CLAIM_FLAGS,
  ],
  run: ([argument], flags) => judgeClaim(argument, flags, validateJob, flags.points),
};
