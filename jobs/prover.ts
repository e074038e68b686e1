// Where a job gets its certificates: from a search, or from a queue's worker. Either way the checker has the last word.
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { type Certificate, CERTIFICATE_FORMAT } from '../src/certificate/certificate.js';
import { statedClaim } from '../src/certificate/claim.js';
import type { CheckResult } from '../src/checker/check.js';
import { contingencyOf, elementsKey } from '../src/network/contingency.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Problem } from '../src/study/problem.js';
import type { Study } from '../src/study/study.js';
import { claimsNothing, decideState } from './verdict.js';

export interface FoundProof {
  readonly certificate: Certificate;
  /** An insecure deviation that the search met. */
  readonly witness?: readonly number[];
}

/** What a search found, and how long it took. */
export type Offer = FoundProof & { readonly seconds: number };

export interface ProofRequest {
  readonly problem: Problem;
  search(): Promise<FoundProof>;
  /** Undefined if the user turned the checker off. */
  check(certificate: Certificate): Promise<CheckResult | undefined>;
  /** Whether a valid certificate from elsewhere is what the search was to find. */
  isAnswer(found: FoundProof): boolean;
}

export class Prover {
  /** Everything that was searched for, in order. */
  readonly found: Offer[] = [];
  private asked: number = 0;

  /** `offers` is what a worker says it found for the same requests. Anyone may have edited it. */
  constructor(private readonly offers: readonly unknown[] = []) {}

  /** An offer counts only if it proves the whole answer. So every "no" is found here, and never taken on trust. */
  async prove(request: ProofRequest): Promise<Offer & { readonly check?: CheckResult }> {
    const accepted = this.asked < this.offers.length && (await accept(this.offers[this.asked++], request));
    if (accepted) return accepted;
    const start = performance.now();
    const found = { ...(await request.search()), seconds: (performance.now() - start) / 1000 };
    this.found.push(found);
    return { ...found, check: claimsNothing(found.certificate) ? undefined : await request.check(found.certificate) };
  }
}

async function accept(offered: unknown, request: ProofRequest): Promise<(Offer & { check: CheckResult }) | undefined> {
  // Loaded late: the schema is slow to build, and only a queue needs it here.
  const { certificateSchema } = await import('../src/certificate/schema.js');
  const numbers = { witness: z.array(z.number()).optional(), seconds: z.number().nonnegative() };
  const offer: Offer | undefined = z.object({ certificate: certificateSchema, ...numbers }).safeParse(offered).data;
  // An older format is judged by the limits that it states, and a proof that is not `reached` may be about another solution.
  if (offer?.certificate.format !== CERTIFICATE_FORMAT || !offer.certificate.reached) return undefined;
  const { warnings, contingency } = request.problem;
  const certificate = { ...offer.certificate, warnings: warnings.length > 0 ? warnings : undefined };
  if (elementsKey(contingencyOf(certificate)) !== elementsKey(contingency)) return undefined;
  const check = await request.check(certificate);
  const isProof = check?.valid && decideState(certificate, check).status === 'certified';
  return isProof && request.isAnswer(offer) ? { ...offer, certificate, check } : undefined;
}

export function hasStudy(certificate: Certificate, study: Study): boolean {
  const plain = (value: Study): unknown => JSON.parse(JSON.stringify(value));
  return isDeepStrictEqual(plain(certificate.study), plain(study));
}

/** Whether a certificate is of this study, and has the set and the figure that its objective asks for. */
export function answersStudy(certificate: Certificate, study: Study): boolean {
  const { shape, figure } = objectiveOf(study);
  return (
    hasStudy(certificate, study) && statedClaim(certificate).shape === shape && certificate[figure.field] !== undefined
  );
}
