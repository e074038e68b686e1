import type { Certified } from '../jobs/verdict.js';
import type { Findings } from '../report/findings/findings.js';
import { summarise } from '../report/study/summary.js';
import { writeTogether } from '../src/io/atomic.js';
import type { Outcome, Session } from './command.js';
import { warn } from './terminal.js';

const NO_DENSE_EXPORT =
  'There are no dense inequalities: they would take over 5 million numbers, or lose a face to rounding. Use the LP file.';

/** Writes a new certificate, and says what it claims. */
export async function deliver(
  { certificate, findings }: Certified,
  { out, json: printed }: Pick<Session, 'out' | 'json'>,
): Promise<Outcome> {
  // The summary alone needs neither the certificate's text nor its schema, which is slow to build.
  const kept = out !== undefined || printed;
  const json = kept ? (await import('../src/certificate/file.js')).formatCertificate(certificate) : '';
  const next = findings.claim ? ' "flowcert check" proves it again, and "flowcert validate" tries to break it.' : '';
  const closing =
    out === undefined
      ? ['Add --out FILE to keep the certificate.']
      : [`Wrote ${out}.${next}`, ...(await writeWithExports(findings, json, out))];
  return { yes: findings.ok, json, lines: [...summarise(findings), '', ...closing] };
}

/** Returns lines on the files beside the certificate, if there are any. */
async function writeWithExports({ certificate, scope, check }: Findings, json: string, out: string): Promise<string[]> {
  const { exportsBeside } = await import('./region-exports.js');
  const beside = exportsBeside(out);
  const region = check?.valid && (certificate?.polygon ?? certificate?.polytope) ? certificate : undefined;
  const exports = new Map<string, string>();
  for (const { file, text } of beside) {
    const content = region && text(region, scope, true);
    if (content !== undefined) exports.set(file, content);
  }
  writeTogether([[out, json], ...exports]);
  const stale = beside
    .filter(({ file, present }) => present === 'export' && !exports.has(file))
    .map(({ file }) => file);
  if (stale.length > 0) warn([`from an earlier region, and not proved by ${out}: ${stale.join(', ')}`]);
  const files = [...exports.keys()];
  if (files.length === 0) return [];
  const dense = files.some((file) => file.endsWith('-inequalities.csv'));
  return [`Also wrote ${files.join(', ')}.`, ...(dense ? [] : [NO_DENSE_EXPORT])];
}
