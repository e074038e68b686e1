import type { Case } from '../src/case/case.js';
import { FIRST_FORMAT, type Certificate } from '../src/certificate/certificate.js';
import { parseCertificate } from '../src/certificate/file.js';
import { check as checkProof, type CheckResult as ProofResult } from '../src/checker/check.js';
import { FlowcertError } from '../src/errors.js';
import { contingencyOf } from '../src/network/contingency.js';
import { nameBuses } from '../src/network/names.js';
import { solveBase } from '../src/solver/base.js';
import type { WorkOptions } from '../src/runtime/work.js';
import type { Problem } from '../src/study/problem.js';
import { afterOutage } from '../src/study/outage.js';
import { resolveStudy } from '../src/study/resolve.js';
import { bareScope, outageOf, type Scope, scopeOf } from '../src/study/scope.js';
import { areSame, strayCentres } from '../harness/probe/centres.js';

export interface CheckResult extends Omit<ProofResult, 'bands'> {
  /** What a valid certificate proves, on the case that it was checked against. */
  readonly scope?: Scope;
  /** Those of the scope: read them before relying on a valid certificate. */
  readonly warnings?: readonly string[];
}

/** Proves a certificate's claim again, with every rounding error bounded, and says what that claim is about. */
export async function check(c: Case, document: unknown, options: WorkOptions = {}): Promise<CheckResult> {
  const result = await checkProof(c, document, { ...options, bands: false });
  if (!result.valid) return result;
  const certificate = parseCertificate(document);
  const { scope, cautions } = review(c, certificate);
  // The certificate's own warnings are kept. They may be about data outside the digest, such as a DC line that was
  // left out, which this copy of the case need not show.
  const warnings = [...new Set([...cautions, ...scope.warnings, ...(certificate.warnings ?? [])])];
  // The held limits are those that the checker has confirmed, which stand even if the base point was not found again.
  return { ...result, scope: { ...scope, held: certificate.held ?? [], warnings }, warnings };
}

/** What the claim covers, and reasons to be careful with it. Nothing found here makes the proof invalid. */
function review(c: Case, certificate: Certificate): { scope: Scope; cautions: string[] } {
  const { study, format, outage, proof } = certificate;
  let scope = bareScope(c, study);
  const cautions: string[] = [];
  try {
    const intact = resolveStudy(c, study, { firstFormat: format === FIRST_FORMAT });
    scope = scopeOf(intact);
    if (intact.firstFormat) cautions.push(...olderRules(intact, outage));
    const problem = afterOutage(intact, contingencyOf(certificate));
    scope = scopeOf(problem);
    const stray = strayCentres(
      problem,
      proof.cells.map(({ centre }) => centre),
    );
    if (stray.length > 0) {
      const which = `cell ${stray[0] + 1}${stray.length > 1 ? ` and ${stray.length - 1} more` : ''}`;
      cautions.push(
        `in ${which}, the proof is not about the solution that continues from the base point: ${ELSEWHERE}`,
      );
    }
  } catch (error) {
    if (!(error instanceof FlowcertError)) throw error;
    cautions.push(`the proof could not be compared with the base point: ${error.message.replace(/\s*\n\s*/g, ' ')}`);
  }
  return { scope: { ...scope, ...outageOf(c, contingencyOf(certificate)) }, cautions };
}

const ELSEWHERE =
  'it may be about a low-voltage solution, which the grid would not reach. "flowcert validate" tests that';

/** Where a certificate of the first format says less than a new one for the same study would. */
function olderRules(intact: Problem, outage: number | undefined): string[] {
  const { study, inputs, base } = intact;
  const steered = inputs.filter(({ quantity }) => quantity === 'voltage').map(({ bus }) => bus);
  const differences = [
    steered.length > 0 &&
      study.limits.voltage !== 'off' &&
      `a set point that is an input is not held to its voltage limits (${nameBuses(steered)})`,
    outage !== undefined &&
      study.balance !== 'slack' &&
      "the reference alone takes the outage's change in losses, which the generators would share",
    !areSame(base, solveBase(intact).state) && 'the base point is another solution than the one that "pf" now finds',
  ];
  return differences.flatMap((text) =>
    text ? `under the rules of ${FIRST_FORMAT}, ${text}. Certify the study again` : [],
  );
}
