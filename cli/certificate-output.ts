import type { Certified } from '../jobs/verdict.js';
import { claimCsv } from '../report/description.js';
import type { Findings } from '../report/findings/findings.js';
import { REGION_FORMATS, type RegionFormat } from '../report/region-formats.js';
import { summarise } from '../report/study/summary.js';
import type { Files } from '../src/io/folder.js';
import type { Outcome } from './command.js';
import type { OutputFile } from './outputs.js';

const NO_DENSE_EXPORT =
  'There are no dense inequalities: they would take over 5 million numbers, or lose a face to rounding. Use the LP file.';

/** Each export's file has the certificate's name, with this ending in place of ".json". */
export const REGION_EXPORTS: Readonly<Record<string, RegionFormat>> = {
  ...REGION_FORMATS,
  '-claim.csv': (_, scope) => claimCsv(scope),
};

/** Writes a new certificate, and says what it claims. `printed` tells whether its JSON is wanted. */
export async function deliver(
  { certificate, findings }: Certified,
  output?: OutputFile,
  printed?: boolean,
): Promise<Outcome> {
  // The summary alone needs neither the certificate's text nor its schema, which is slow to build.
  const json = output || printed ? (await import('../src/certificate/file.js')).formatCertificate(certificate) : '';
  const closing = output ? await write(findings, json, output) : ['Add --out FILE to keep the certificate.'];
  return { yes: findings.ok, json, lines: [...summarise(findings), '', ...closing] };
}

async function write(findings: Findings, json: string, output: OutputFile): Promise<string[]> {
  const exports = exportsOf(findings);
  const [file, ...others] = await output.commit(json, exports);
  const next = findings.claim ? ' "flowcert check" proves it again, and "flowcert validate" tries to break it.' : '';
  const lines = [`Wrote ${file}.${next}`];
  if (others.length === 0) return lines;
  return [...lines, `Also wrote ${others.join(', ')}.`, ...(exports['-inequalities.csv'] ? [] : [NO_DENSE_EXPORT])];
}

/** Exports are used without the proof, so only a region that has passed the checker gets any. */
function exportsOf({ certificate, scope, check }: Findings): Files {
  if (!check?.valid || !(certificate?.polygon ?? certificate?.polytope)) return {};
  return Object.fromEntries(
    Object.entries(REGION_EXPORTS).map(([ending, text]) => [ending, text(certificate, scope, true)]),
  );
}
