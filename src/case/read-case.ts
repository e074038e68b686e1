import { parse } from 'node:path';
import { checkFileSize, readBytes } from '../io/text.js';
import type { Case } from './case.js';
import { MAX_CASE_BYTES, type CaseFile, type CaseReader } from './format.js';
import { readMatpower } from './matpower/read.js';
import { readPandapower } from './pandapower/read.js';
import { readRaw } from './raw/read.js';
import { recognise, type Format } from './recognise.js';

const READERS: Readonly<Record<Format, CaseReader>> = {
  matpower: readMatpower,
  pandapower: readPandapower,
  raw: readRaw,
};

function toCase(source: CaseFile): Case {
  const { bytes, file } = source;
  return { name: parse(file).name, file, ...READERS[recognise(bytes, file)](source) };
}

/** Reads the bytes of a case file, in the format that they show. `file` names it in messages; no file is opened. */
export function parseCase(bytes: Uint8Array, file: string): Case {
  checkFileSize(bytes.length, MAX_CASE_BYTES, file);
  return toCase({ bytes, file, mayOpenOthers: false });
}

/** Reads a case file, in the format that its content shows. */
export function readCase(path: string): Case {
  return toCase({ bytes: readBytes(path, MAX_CASE_BYTES), file: path, mayOpenOthers: true });
}
