import { claimCsv } from './description.js';
import type { Findings } from './findings/findings.js';
import { file, type Report } from './model.js';
import { REGION_FORMATS, type RegionFormat } from './region-formats.js';
import { studySummary } from './study/summary.js';

/** Each export's file has the certificate's name, with this ending in place of ".json". */
const EXPORTS: Readonly<Record<string, RegionFormat>> = {
  ...REGION_FORMATS,
  '-claim.csv': (_, scope) => claimCsv(scope),
};

export const REGION_ENDINGS: readonly string[] = Object.keys(EXPORTS);

/** Exports are used without the proof, so only a region that has passed the checker gets any. */
export function regionReport(findings: Findings): Report {
  const { certificate, scope, check } = findings;
  const summary = studySummary(findings);
  if (!certificate || !check?.valid) return summary;
  const exports = Object.entries(EXPORTS).map(([ending, text]) => file(ending, () => text(certificate, scope, true)));
  return { ...summary, body: [summary.body, exports] };
}
