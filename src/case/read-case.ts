import { parse } from 'node:path';
import { checkFileSize, readBytes } from '../io/text.js';
import type { Case } from './case.js';
import { MAX_CASE_BYTES, type CaseFile, type CaseReader } from './format.js';
import { readMatpower } from './matpower/read.js';

/** By extension, in lower case. A file with any other goes to the MATPOWER reader, which judges by the content. */
const READERS: ReadonlyMap<string, CaseReader> = new Map([
  ['.m', readMatpower],
  ['.mat', readMatpower],
]);

function toCase(source: CaseFile): Case {
  const { name, ext } = parse(source.file);
  const read = READERS.get(ext.toLowerCase()) ?? readMatpower;
  return { name, file: source.file, ...read(source) };
}

/** Reads the bytes of a MATPOWER .m or .mat file. `file` names it in messages; no file is opened. */
export function parseCase(bytes: Uint8Array, file: string): Case {
  checkFileSize(bytes.length, MAX_CASE_BYTES, file);
  return toCase({ bytes, file, mayOpenOthers: false });
}

/** Reads a MATPOWER .m or .mat file. */
export function readCase(path: string): Case {
  return toCase({ bytes: readBytes(path, MAX_CASE_BYTES), file: path, mayOpenOthers: true });
}
