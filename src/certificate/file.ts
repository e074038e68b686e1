import { dirname } from 'node:path';
import { z } from 'zod';
import { movedReference } from '../case/reference.js';
import { InputError } from '../errors.js';
import { writeAtomic } from '../io/atomic.js';
import { parseWith, readJson } from '../io/json.js';
import { CERTIFICATE_FORMAT, CERTIFICATE_FORMATS, type Certificate } from './certificate.js';
import { certificateSchema, statementSchema } from './schema.js';

/** What a certificate says, without the proof. */
export type Statement = Omit<Certificate, 'proof'>;

/** A certificate of a known version, read only as far as is needed to find its case. */
export interface OpenedCertificate {
  readonly case: { readonly name: string; readonly sha256?: string };
  readonly study: { readonly case: string };
  /** The whole document, for `check` to judge. */
  readonly document: unknown;
}

const headerSchema = z.object({
  case: z.object({ name: z.string(), sha256: z.string().optional() }),
  study: z.object({ case: z.string() }),
});

export function readCertificate(path: string): Certificate {
  return parseCertificate(readJson(path), path);
}

/** A compiled schema gives the same results several times as fast, but takes 40 ms to make, which only a campaign repays. */
const COMPILE_AFTER = 8;
let schema = certificateSchema;
let parsed = 0;

export function parseCertificate(value: unknown, file?: string): Certificate {
  requireKnownFormat(value, file);
  if (++parsed === COMPILE_AFTER) schema = z.compile(schema);
  return parseWith(schema, value, file);
}

/** Never looks at the proof, which may be damaged or absent. */
export function readStatement(path: string): Statement {
  const document = readJson(path);
  requireKnownFormat(document, path);
  return parseWith(statementSchema, document, path);
}

export function openCertificate(path: string): OpenedCertificate {
  const document = readJson(path);
  requireKnownFormat(document, path);
  return { ...parseWith(headerSchema, document, path), document };
}

export function requireKnownFormat(value: unknown, file?: string): void {
  const format = (value as { format?: unknown } | null | undefined)?.format;
  if (CERTIFICATE_FORMATS.some((known) => known === format)) return;
  if (typeof format !== 'string' || !format.startsWith('flowcert-certificate/')) {
    throw new InputError(`not a certificate: it lacks "format": "${CERTIFICATE_FORMAT}"`, { file });
  }
  const known = `this release reads up to "${CERTIFICATE_FORMAT}". Upgrade flowcert, or certify the study again`;
  throw new InputError(`unknown certificate version ${JSON.stringify(format.slice(0, 60))}: ${known}`, { file });
}

/** JSON with the headline first and the proof last. Lists of numbers and flat records take one line each. */
export function formatCertificate(certificate: Certificate): string {
  const order = Object.fromEntries(Object.keys(statementSchema.shape).map((key) => [key, undefined]));
  const { proof, ...statement } = certificate;
  return `${format({ ...order, ...statement, proof }, '')}\n`;
}

function format(value: unknown, indent: string): string {
  if (!isComposite(value)) return JSON.stringify(value);
  const list = Array.isArray(value);
  if (list && !value.some(isComposite)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const items = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([key, item]) => (list ? '' : `${JSON.stringify(key)}: `) + format(item, inner));
  if (!Object.values(value).some(isComposite)) return `{ ${items.join(', ')} }`;
  return `${list ? '[' : '{'}\n${inner}${items.join(`,\n${inner}`)}\n${indent}${list ? ']' : '}'}`;
}

function isComposite(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Writes the file atomically, and makes its folder. There it names its case from that folder. */
export function writeCertificate(path: string, certificate: Certificate): void {
  const study = {
    ...certificate.study,
    case: movedReference(certificate.study.case, certificate.case.sha256, dirname(path)),
  };
  writeAtomic(path, formatCertificate({ ...certificate, study }));
}
