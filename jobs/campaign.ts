// What the campaigns that certify share: their options, the certificates that they keep, and their tasks' sizes.
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import type { OutputFolder } from '../src/io/folder.js';
import type { Search } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import type { CampaignOptions } from './campaign/campaign.js';
import type { Caller } from './arguments.js';

export const CERTIFICATES_FOLDER = 'certificates';

export interface Keeping {
  /** Takes each certificate that has passed the checker, in no fixed order. The name suits a file. */
  readonly onCertificate?: (name: string, certificate: Certificate) => void;
}

export const KEEPING = {
  onCertificate: z.custom((value) => typeof value === 'function', 'must be a function').optional(),
};

export interface CampaignSettings extends Omit<CampaignOptions, 'keep'>, Caller, Keeping {
  /** Takes the certificates as files. Default: none is kept. */
  readonly certificates?: Pick<OutputFolder, 'expect' | 'add'>;
}

const fileOf = (name: string): string => `${CERTIFICATES_FOLDER}/${name}.json`;

export function wantsCertificates({ certificates, onCertificate }: CampaignSettings): boolean {
  return certificates !== undefined || onCertificate !== undefined;
}

/** Refuses, before the work, a certificate that could not be written. */
export function expectCertificates({ certificates }: CampaignSettings, names: readonly string[]): void {
  certificates?.expect(names.map(fileOf));
}

/**
 * Thousands of certificates would not fit in memory, so each is kept, or dropped, as it arrives. A task knows its case
 * only by name; `study` says where a reader of the certificate finds it.
 */
export function keepCertificate(
  { certificates, onCertificate }: CampaignSettings,
  name: string,
  certificate: Certificate | undefined,
  study: Study,
): void {
  if (!certificate) return;
  const located = { ...certificate, study: { ...certificate.study, case: study.case } };
  certificates?.add(fileOf(name), formatCertificate(located));
  onCertificate?.(name, located);
}

/** The memory of one task: 200 MB for a thread with its code and its heap, and the rest for a proof and its check. */
export function bytesFor({ buses }: Case, inputs: number): number {
  return 200e6 + 140e3 * buses.length + 10e3 * inputs;
}

/** The rough CPU time of one proof and its check. */
export function secondsFor({ buses }: Case, { refine }: Search): number {
  return (0.01 + 4e-4 * buses.length) * (refine ? 3 : 1);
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
