import { dirname, resolve } from 'node:path';
import { InputError } from '../../errors.js';
import { decodeText, occurrences, pathFrom, readBytes } from '../../io/text.js';
import { MAX_CASE_BYTES, type CaseReader } from '../format.js';
import { isFile, searchCase, withExtensions } from '../search-path.js';
import { caseAmong, caseFromValue } from './from-values.js';
import { evaluateMFile } from './m-file.js';
import { isMatFile, readMatFile } from './mat-file.js';
import { Budget } from './matlab/budget.js';
import { fail, Fatal, Unknown } from './matlab/errors.js';
import { known, type Slot, type Struct, type Value } from './matlab/values.js';
import { isOctaveText, readOctaveText } from './octave-text.js';

/** How many files deep cases may build on one another. */
const MAX_CHAIN = 4;
/** What the search for one file costs, in the units of LIMITS.work. */
const SEARCH_WORK = 50_000;

/** The text of each file that a case was read from, outermost first. It is empty for a file that is no program. */
type Opened = Map<string, string>;

/** All that a MATPOWER file holds, for writing it again. */
export interface Original {
  readonly struct: Struct;
  readonly files: ReadonlyMap<string, string>;
}

function asInputError(error: unknown, file: string): unknown {
  // Blocks, brackets and calls each have a limit on nesting, but all three together can still overflow the stack.
  if (error instanceof RangeError && error.message.includes('call stack')) {
    return new InputError('its statements are nested too deeply', { file });
  }
  return error instanceof Fatal || error instanceof Unknown
    ? new InputError(error.message, { file, line: error.line })
    : error;
}

/**
 * Returns the case's struct and, for a program, the number of its last line. `chain` lists the files that are being
 * read, outermost first. Without it, the file may open no other. With `opened`, every field is decoded, and each file
 * is entered there.
 */
function evaluate(
  bytes: Uint8Array,
  file: string,
  budget: Budget,
  chain?: readonly string[],
  opened?: Opened,
): [Slot, number?] {
  opened?.set(file, '');
  const namedMat = /\.mat$/i.test(file);
  if (!isMatFile(bytes) && isOctaveText(bytes, namedMat)) {
    return [caseAmong(readOctaveText(decodeText(bytes, file), budget, Boolean(opened)))];
  }
  if (isMatFile(bytes) || namedMat) return [caseAmong(readMatFile(bytes, budget, Boolean(opened)))];
  const source = decodeText(bytes, file);
  if (/^\s*[<{]/.test(source.slice(0, 100))) {
    throw new Fatal('this is not a MATPOWER case; it looks like JSON, XML or a saved web page', 1);
  }
  opened?.set(file, source);
  const absent = new Set<string>();
  const load = (name: string, asCall: boolean): Value | undefined => {
    if (!chain || (asCall && absent.has(name))) return undefined;
    const base = loadBase(name, asCall, budget, [...chain, resolve(file)], opened);
    if (!base) absent.add(name);
    return base;
  };
  return [evaluateMFile(source, budget, load), 1 + occurrences(source.slice(0, -1), '\n')];
}

/** The case that another builds on, by `loadcase('case9')` or `case9`. The file's own folder comes first. */
function loadBase(
  name: string,
  asCall: boolean,
  budget: Budget,
  chain: readonly string[],
  opened?: Opened,
): Value | undefined {
  budget.spend(SEARCH_WORK);
  const folder = dirname(chain[chain.length - 1]);
  const wanted = asCall ? `${name}.m` : name;
  const file = withExtensions(pathFrom(folder, wanted)).find(isFile) ?? searchCase(wanted, folder);
  if (!file) return undefined;
  if (chain.includes(resolve(file))) fail(`${file} loads itself`);
  if (chain.length > MAX_CHAIN) fail(`cases may build on one another at most ${MAX_CHAIN} deep`);
  try {
    const bytes = readBytes(file, MAX_CASE_BYTES);
    budget.spend(2 * bytes.length);
    const [slot, lastLine] = evaluate(bytes, file, budget, chain, opened);
    caseFromValue(slot, lastLine);
    return withoutLines(known(slot));
  } catch (error) {
    const cause = asInputError(error, file);
    if (!(cause instanceof InputError)) throw cause;
    return fail(`cannot use ${name} as a case (${cause.message})`);
  }
}

/** Forgets the lines of the other file, which would be reported as lines of this one. */
function withoutLines(value: Value): Value {
  for (const field of value.kind === 'struct' ? value.fields.values() : []) {
    if (field.kind === 'matrix') field.lines = field.line = undefined;
    else if (field.kind === 'unknown') field.line = undefined;
  }
  return value;
}

/** Reads a MATPOWER program, or a case that MATLAB or Octave saved. */
export const readMatpower: CaseReader = ({ bytes, file, mayOpenOthers }) => {
  try {
    return caseFromValue(...evaluate(bytes, file, new Budget(), mayOpenOthers ? [] : undefined));
  } catch (error) {
    throw asInputError(error, file);
  }
};

export function readOriginal(bytes: Uint8Array, file: string): Original {
  const files: Opened = new Map();
  try {
    const [slot, lastLine] = evaluate(bytes, file, new Budget(), [], files);
    caseFromValue(slot, lastLine);
    return { struct: known(slot) as Struct, files };
  } catch (error) {
    throw asInputError(error, file);
  }
}
