import type { Certificate, Cut } from '../../../certificate/certificate.js';
import type { Extent } from '../cells.js';
import type { Equations } from '../equations.js';
import type { Limit } from '../limits.js';
import type { Reach } from '../reach.js';
import type { Condition } from '../rows.js';
import type { Setting } from '../setting.js';

/** What each of the other files in this folder provides. */
export interface ClaimedSet {
  /** Refuses a certificate whose figures, such as `scale`, promise more than the set holds. */
  confirmPromises(certificate: Certificate, setting: Setting): void;
  /** Of the cell that the cuts leave of the set. */
  extentOf(cuts: readonly Cut[], centre: readonly number[]): Extent;
  /**
   * For a set that bounds the rows otherwise than by its extent. It may widen the equations' coefficients. The list ends
   * with what `more` makes of the set's own reach.
   */
  conditionsOf?(
    equations: Equations,
    limits: readonly Limit[],
    more: (reach: Reach) => (() => Condition)[],
  ): (() => Condition)[];
}
