import { dirname } from 'node:path';
import { claimOf } from '../harness/claim/claim.js';
import { conclude } from '../api/verdict.js';
import type { Findings } from '../harness/findings/findings.js';
import { summarise } from '../harness/report/summary.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import { writeTogether } from '../src/io/atomic.js';
import { checkOutputFile } from '../src/io/outputs.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import type { Outcome } from './command.js';
import { exportsBeside } from './polygon-exports.js';
import { studyFor, type StudySource } from './study-source.js';
import { warn } from './terminal.js';

/** The problem whose certificate will go to the file `out`, or else to standard output. */
export function problemFor(source: StudySource, out: string | undefined): Problem {
  if (out !== undefined) checkOutputFile(out, source.inputs);
  return resolveStudy(source.case, studyFor(source, dirname(out ?? '.')), { file: source.file });
}

/** Writes a new certificate, and says what it claims. */
export function deliver(
  problem: Problem,
  certificate: Certificate,
  out: string | undefined,
  check?: Findings['check'],
): Outcome {
  const json = formatCertificate(certificate);
  const claim = certificate.proof.cells.length > 0 ? claimOf(certificate, problem) : undefined;
  const findings = conclude(problem, { certificate, claim, cells: certificate.proof.cells.length, check });
  const beside = out === undefined ? [] : writeWithExports(findings, json, out);
  const next =
    out === undefined
      ? 'Add --out FILE to keep the certificate.'
      : `Wrote ${out}.${claim ? ' "flowcert check" proves it again, and "flowcert validate" tries to break it.' : ''}`;
  return { yes: findings.ok, json, lines: [...summarise(findings), '', next, ...beside] };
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
