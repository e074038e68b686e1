import type { Command } from 'commander';
import type { CampaignOptions } from '../../harness/campaign/campaign.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { note } from '../terminal.js';

export interface CampaignFlags {
  readonly queue?: string;
  readonly fresh?: boolean;
}

export function addCampaignFlags(command: Command): void {
  command
    .option('--queue <url>', 'have the workers at this redis:// URL do the tasks (default: local threads)')
    .option('--fresh', 'compute again the results that an earlier run stored');
}

export function campaignOptions({ queue, fresh }: CampaignFlags, work: WorkOptions): CampaignOptions {
  return { ...work, queue, fresh, onNotice: note };
}
