import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readCase } from '../../src/case/read-case.js';
import type { Certificate } from '../../src/certificate/certificate.js';

export const STORED = join(import.meta.dirname, '../fixtures/certificates');
export const seven = readCase(join(STORED, 'seven.m'));

/** The network of the certificates in operated/. */
export const narrow = readCase(join(STORED, 'operated', 'narrow.m'));

export type Editable<T = Certificate> = { -readonly [K in keyof T]: Editable<T[K]> };

/** A fresh copy of a stored certificate, to forge. */
export const stored = (name: string): Editable => JSON.parse(readFileSync(join(STORED, `${name}.json`), 'utf8'));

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
