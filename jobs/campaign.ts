// What the campaigns that certify share: their options, the certificates that they keep, and their tasks' sizes.
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import type { Search } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import type { Caller } from './job.js';
import type { CampaignOptions } from './campaign/campaign.js';
import type { Task } from './campaign/task.js';

export interface Keeping {
  /** Takes each certificate that has passed the checker, in no fixed order. The name suits a file. */
  readonly onCertificate?: (name: string, certificate: Certificate) => void;
}

export const KEEPING = {
  onCertificate: z.custom((value) => typeof value === 'function', 'must be a function').optional(),
};

export interface CampaignSettings extends Omit<CampaignOptions, 'keep'>, Caller, Keeping {}

/**
 * Thousands of certificates would not fit in memory, so each is kept, or dropped, as it arrives. A task knows its case
 * only by name; `study` says where a reader of the certificate finds it.
 */
export function keepCertificate(
  options: Keeping,
  name: string,
  certificate: Certificate | undefined,
  study: Study,
): void {
  if (certificate) options.onCertificate?.(name, { ...certificate, study: { ...certificate.study, case: study.case } });
}

/** The rough CPU time and memory of one proof and its check. A thread with its code and its heap takes 200 MB. */
export function costOfProof({ buses }: Case, inputs: number, { refine }: Search): Pick<Task, 'seconds' | 'bytes'> {
  return {
    seconds: (0.01 + 4e-4 * buses.length) * (refine ? 3 : 1),
    bytes: 200e6 + 140e3 * buses.length + 10e3 * inputs,
  };
}

export function countStatuses<Status extends string>(
  statuses: readonly Status[],
  items: readonly { readonly status: string }[],
): Record<Status, number> {
  const counts = statuses.map((own) => [own, items.filter(({ status }) => status === own).length]);
  return Object.fromEntries(counts) as Record<Status, number>;
}

/** Consecutive groups of `size` items; the last may be smaller. */
export function inGroups<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}
