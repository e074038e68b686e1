import type { Certified } from '../api/verdict.js';
import type { Findings } from '../harness/findings/findings.js';
import { summarise } from '../harness/report/summary.js';
import { formatCertificate } from '../src/certificate/file.js';
import { writeTogether } from '../src/io/atomic.js';
import type { Outcome } from './command.js';
import { exportsBeside } from './polygon-exports.js';
import { warn } from './terminal.js';

/** Writes a new certificate, and says what it claims. */
export function deliver({ certificate, findings }: Certified, out: string | undefined): Outcome {
  const json = formatCertificate(certificate);
  const next = findings.claim ? ' "flowcert check" proves it again, and "flowcert validate" tries to break it.' : '';
  const closing =
    out === undefined
      ? ['Add --out FILE to keep the certificate.']
      : [`Wrote ${out}.${next}`, ...writeWithExports(findings, json, out)];
  return { yes: findings.ok, json, lines: [...summarise(findings), '', ...closing] };
}

/** Returns a line on the files beside the certificate, if there are any. */
function writeWithExports({ certificate, scope, check }: Findings, json: string, out: string): string[] {
  const beside = exportsBeside(out);
  const exports =
    certificate?.polygon && check?.valid
      ? beside.map(({ file, text }) => [file, text(certificate, scope, true)] as const)
      : [];
  writeTogether([[out, json], ...exports]);
  if (exports.length > 0) return [`Also wrote ${exports.map(([file]) => file).join(', ')}.`];
  const stale = beside.filter(({ present }) => present === 'export').map(({ file }) => file);
  if (stale.length > 0) warn([`from an earlier polygon, and not proved by ${out}: ${stale.join(', ')}`]);
  return [];
}
