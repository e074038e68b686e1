// What the certificates of one study share, whichever outage each has. It is all worked out here, as for a single
// certificate, and only kept for the next.
import type { Case } from '../../case/case.js';
import { caseHash } from '../../case/hash.js';
import type { Certificate } from '../../certificate/certificate.js';
import { limitsOf, listLimits, type Limit, type Limits, type Rating } from './limits.js';
import { afterMoves } from './moves.js';
import { demand } from './refusal.js';
import { afterOutage, intactSetting, type GuessBase, type Setting } from './setting.js';

interface Intact {
  /** The format and the study, which with the case decide all the rest. */
  readonly key: string;
  readonly moved: Case;
  readonly setting: Setting;
  readonly limits: Map<Rating, readonly Limit[]>;
}

/** The case must not change while this is in use. */
export class KnownCase {
  private digest?: string;
  private last?: Intact;

  constructor(readonly c: Case) {}

  static of(subject: Case | KnownCase): KnownCase {
    return subject instanceof KnownCase ? subject : new KnownCase(subject);
  }

  /** What the certificate's study and outage mean on this case. */
  read(certificate: Certificate, guessBase: GuessBase): { setting: Setting; limits: Limits } {
    this.digest ??= caseHash(this.c);
    demand(this.digest === certificate.case.sha256, `the data of ${this.c.name} are not those that were certified`);
    if (certificate.format === 'flowcert-certificate/1') confirmFirstFormat(certificate);
    const { moved, setting: intact, limits } = this.intactOf(certificate, guessBase);
    const ofIntact = (rating: Rating): readonly Limit[] => {
      const list = limits.get(rating) ?? listLimits(moved, intact, certificate.study.limits, rating);
      limits.set(rating, list);
      return list;
    };
    const setting = afterOutage(moved, intact, certificate, guessBase);
    return { setting, limits: limitsOf(moved, setting, certificate, ofIntact) };
  }

  private intactOf({ format, study }: Certificate, guessBase: GuessBase): Intact {
    const key = JSON.stringify([format, study]);
    if (this.last?.key === key) return this.last;
    const moved = afterMoves(this.c, study.moves);
    const setting = intactSetting(moved, study, format === 'flowcert-certificate/1', guessBase);
    return (this.last = { key, moved, setting, limits: new Map() });
  }
}

/** The first format has no rules for these. */
function confirmFirstFormat({ study: { limits, balance, moves }, held, proof, generatorOutage }: Certificate): void {
  const later = {
    switch: limits.reactive === 'switch',
    hold: limits.violatedAtBase === 'hold',
    headroom: balance !== 'slack' && balance.participation === 'headroom',
    'min or max of voltage': typeof limits.voltage === 'object' && !('band' in limits.voltage),
    allowance: limits.allowance,
    waive: limits.waive,
    held,
    moves,
    generatorOutage,
    outageRating: limits.outageRating,
    'control law': proof.cells.some(({ centre, bounds }) => centre.gain ?? centre.slope ?? bounds.control),
  };
  for (const [name, used] of Object.entries(later)) demand(!used, `flowcert-certificate/1 has no "${name}"`);
}
