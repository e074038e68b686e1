import { heldSentences, LISTED_LIMITS, lostWords, relaxedClause, scopeEntries } from '../../report/description.js';
import { abridged, count, figure, range, roundDown } from '../../report/format.js';
import { riskClaim } from '../../report/risk-words.js';
import { entryLines } from '../../report/study/summary.js';
import { check } from '../../jobs/check.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { openCertificate } from '../../src/certificate/file.js';
import { describeReading } from '../../src/study/describe.js';
import { loadCaseOf } from '../case-reference.js';
import type { Command } from '../command.js';
import { option, path } from '../flags/values.js';

export const command: Command<{ readonly case?: string }> = {
  arguments: { '<cert>': 'a certificate' },
  options: [option('--case <case>', 'where its case is, if it is not found', path)],

  async run([file], flags) {
    const opened = openCertificate(file);
    const c = loadCaseOf(file, opened, flags.case);
    const { valid, reason, scope, warnings } = await check(c, opened.document, flags);
    const where = c.file ?? c.name;
    if (!scope)
      return { yes: false, json: { valid, reason }, lines: [`Refused: ${reason}`, `The case was read from ${where}.`] };
    // The checker has now confirmed both the form and the figures.
    const certificate = opened.document as Certificate;
    const { dropped, proof } = certificate;
    const entries = entryLines([
      ['Claim', [claimWords(certificate) + (scope.caps ? ', cut to the caps below' : '')]],
      ['Proof', [count(proof.cells.length, 'cell')]],
      ['Read from', [where]],
      ...scopeEntries(scope),
      ['Dropped', abridged(dropped.map(describeReading), LISTED_LIMITS)],
    ]);
    const lost = lostWords(scope);
    const network = lost ? `${c.name} without ${lost}` : c.name;
    const standing = scope.warnings.length > 0 ? `Valid, with ${count(scope.warnings.length, 'warning')}` : 'Valid';
    const relaxed = relaxedClause(scope);
    return {
      yes: true,
      json: { valid, reason: null, dropped, held: scope.held, scope, warnings },
      lines: [
        `${standing}: the claim was proved again on ${network}${relaxed ? `${relaxed}, and` : ','} with every rounding error bounded`,
        ...heldSentences(scope),
        '',
        ...entries,
      ],
    };
  },
};

function claimWords(certificate: Certificate): string {
  const { polygon, polytope, ellipsoid, risk, box = [], direction, scale = 0, verdict } = certificate;
  if (risk !== undefined) return riskClaim(risk);
  if (polytope)
    return `a polytope over ${count(polytope.inputs.length, 'input')}, with ${count(polytope.faces.length, 'two-sided face')}`;
  if (ellipsoid)
    return `an ellipsoid over ${count(ellipsoid.length, 'input')}, of radius ${figure(roundDown(scale))} in units of their weights`;
  if (polygon) return `a polygon of ${polygon.length} sides`;
  if (direction) return `the stress direction up to a scale of ${figure(roundDown(scale))}`;
  const ranges = [...new Set(box.map(({ lower, upper, unit }) => range(lower, upper, unit)))];
  const whole = `a box over ${count(box.length, 'input')}${ranges.length <= 2 ? `: ${ranges.join(' and ')}` : ''}`;
  return verdict === undefined || verdict === 'certified' ? whole : `${whole}, which is only a part of the given range`;
}
