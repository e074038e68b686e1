import type { InputName } from '../../src/certificate/certificate.js';
import { InputError } from '../../src/errors.js';
import { nameInput } from '../../src/study/input-names.js';

export const sameInput = (a: InputName, b: InputName): boolean => nameInput(a) === nameInput(b);

/** Refuses a certificate whose `field` does not list the study's inputs, in their order. */
export function requireInputs(field: string, listed: readonly InputName[], inputs: readonly InputName[]): void {
  if (listed.length !== inputs.length) {
    throw new InputError(`the certificate's ${field} has ${listed.length} entries for ${inputs.length} inputs`);
  }
  const i = listed.findIndex((entry, index) => !sameInput(entry, inputs[index]));
  if (i < 0) return;
  const mismatch = `is ${nameInput(listed[i])}, but that input is ${nameInput(inputs[i])}`;
  throw new InputError(`entry ${i + 1} of the certificate's ${field} ${mismatch}`);
}
