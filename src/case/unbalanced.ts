import { InputError } from '../errors.js';
import type { Case } from './case.js';

export interface PhaseOptions {
  /** Add up the phases of asymmetric elements. A case that has any is refused without this. */
  readonly assumeBalanced?: boolean;
}

const LISTED = 5;

/** The equations have one phase, and a balanced result says nothing of the phase that carries most. */
export function requireBalanced({ unbalanced = [], file, name }: Case, { assumeBalanced }: PhaseOptions): void {
  if (assumeBalanced === true || unbalanced.length === 0) return;
  const more = unbalanced.length > LISTED ? ` and ${unbalanced.length - LISTED} more` : '';
  throw new InputError(
    `${unbalanced.slice(0, LISTED).join(', ')}${more}: the three phases differ, and flowcert models a balanced grid. ` +
      'One phase may break a limit that their sum keeps. To add them up all the same, pass --assume-balanced, or set assumeBalanced',
    { file: file ?? name },
  );
}
