// What `check` says of a certificate that it has proved again.
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import type { Scope } from '../src/study/scope.js';
import { headlineEnd, heldSentences } from './caveats.js';
import { lostWords, summaryFacts } from './description.js';
import { count, figure, range, roundDown } from './format.js';
import { facts, type Report } from './model.js';
import { oddsCondition, riskClaim } from './study/wording.js';

export function checkReport(certificate: Certificate, scope: Scope, c: Case): Report {
  const lost = lostWords(scope);
  const valid = scope.warnings.length > 0 ? `Valid, with ${count(scope.warnings.length, 'warning')}` : 'Valid';
  const network = lost ? `${c.name} without ${lost}` : c.name;
  return {
    subject: c.name,
    tone: 'yes',
    headline: `${valid}: the claim was proved again on ${network}, with every rounding error bounded${oddsCondition(certificate)}${headlineEnd(scope)}`,
    lead: heldSentences(scope),
    body: facts([
      ['Claim', claimWords(certificate) + (scope.caps ? ', cut to the caps below' : '')],
      ['Proof', count(certificate.proof.cells.length, 'cell')],
      ['Read from', c.file ?? c.name],
      ...summaryFacts(scope, certificate.dropped),
    ]),
  };
}

function claimWords(certificate: Certificate): string {
  const { external, polygon, polytope, ellipsoid, risk, box = [], direction, scale = 0, verdict } = certificate;
  if (external)
    return `another method's ${Object.keys(external.set)[0]} over ${count(external.anchor.length, 'input')}`;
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
