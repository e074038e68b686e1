import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readCase } from '../../src/case/read-case.js';
import type { Case } from '../../src/case/case.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { parseCertificate } from '../../src/certificate/file.js';
import { migrate } from '../../src/certificate/migrate.js';
import type { Detail } from '../../src/checker/bands.js';
import { createGuesses } from '../../src/checker/guesses/index.js';
import type { Proof } from '../../src/checker/kernel/proof.js';
import { Refusal } from '../../src/checker/kernel/refusal.js';
import { openProof, type Guesses } from '../../src/checker/open.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { InputError } from '../../src/errors.js';

export const STORED = join(import.meta.dirname, '../fixtures/certificates');
export const seven = readCase(join(STORED, 'seven.m'));

/** The network of the certificates in operated/. */
export const narrow = readCase(join(STORED, 'operated', 'narrow.m'));

export type Editable<T = Certificate> = { -readonly [K in keyof T]: Editable<T[K]> };

/** A fresh copy of a stored certificate, to forge. */
export const stored = (name: string): Editable => JSON.parse(readFileSync(join(STORED, `${name}.json`), 'utf8'));

export const caseOf = (name: string) => (name.includes('operated') ? narrow : seven);

/** The same in today's format. */
export const current = (name: string, c = caseOf(name)): Editable =>
  structuredClone(migrate(c, parseCertificate(stored(name)))) as Editable;

export function opened(c: Case, certificate: Certificate, guesses: Partial<Guesses> = {}, detail?: Detail) {
  const known = new KnownCase(c);
  return openProof(known, certificate, { ...createGuesses(known), ...guesses }, detail);
}

/** Each condition of a stretch of a cell, with its margin. */
export function marginsOf(proof: Proof, cell = 0, from = 0, to = 1) {
  const margins: { name: string; margin: number }[] = [];
  proof.judge(cell, from, to, [], (margin, list, i) => margins.push({ name: list.name(i), margin }));
  return margins.sort((a, b) => a.name.localeCompare(b.name));
}

/**
 * Why the trusted code refuses a forgery, if it does. It is given the base point of the honest certificate, since the
 * solver behind the guesses would refuse many a forged study first.
 */
export async function refusalOf(c: Case, honest: Certificate, forge: (certificate: Editable) => unknown) {
  const forged = structuredClone(honest) as Editable;
  forge(forged);
  const guesses = createGuesses(new KnownCase(c));
  try {
    const { proof } = opened(c, parseCertificate(forged), {
      base: (_, moved) => guesses.base(honest.study, moved),
      atLinks: (_, links) => guesses.atLinks(honest, links),
    });
    await proof.confirm(async () => proof.cells.map((_, cell) => proof.checkBatch(cell, 0, 1)));
    return undefined;
  } catch (error) {
    if (error instanceof Refusal || error instanceof InputError) return error.message;
    throw error;
  }
}

export const reasonWith = (name: string, changes: Record<string, unknown>) =>
  refusalOf(caseOf(name), current(name), (certificate) => edited(certificate, changes));

/** Sets the value at a dotted path. */
export function edited(certificate: Editable, changes: Record<string, unknown>) {
  for (const [path, value] of Object.entries(changes)) {
    const keys = path.replace(/^cell\./, 'proof.cells.0.').split('.');
    const parent = keys.slice(0, -1).reduce((node, key) => node[key], certificate as never);
    Object.assign(parent, { [keys.at(-1)!]: value });
  }
  return certificate;
}

/** Widens the claim and its headline together, and leaves the proof alone. */
export function widen(certificate: Editable, factor: number) {
  if (certificate.scale !== undefined) certificate.scale *= factor;
  certificate.polygon = certificate.polygon?.map(([x, y]) => [x * factor, y * factor]);
  for (const range of certificate.box ?? []) {
    range.lower *= factor * (1 + 1e-15);
    range.upper *= factor * (1 + 1e-15);
  }
  return certificate;
}
