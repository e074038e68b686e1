import { basename, dirname, extname } from 'node:path';
import { isJsonCase } from '../../src/case/search-path.js';
import { InputError } from '../../src/errors.js';
import { lineOf, parseWith, readTypedJson } from '../../src/io/json.js';
import { MIB, pathFrom, quote } from '../../src/io/text.js';
import { type LoadedStudy, MAX_STUDY_BYTES, wholeStudy } from '../../src/study/read-study.js';
import { EVERY_LOAD } from '../../src/study/study.js';
import { type Command, inlineSchema, referenceSchema, type Settings, SUITE_FORMAT, suiteHeadSchema } from './schema.js';
import { refuseOtherFormat } from './version.js';

export interface Suite {
  readonly name: string;
  readonly description?: string;
  /** The folder that holds one golden folder per study. */
  readonly golden: string;
  readonly entries: readonly SuiteEntry[];
}

export interface SuiteEntry {
  readonly name: string;
  readonly command: Command;
  readonly settings: Settings;
  /** Not yet validated, since a study that lists outages changes the command. */
  readonly options?: Readonly<Record<string, unknown>>;
  /** The file that holds the study, from whose folder its case is found. */
  readonly file: string;
  /** Opens other files only when called, so that a missing one fails this study alone. */
  readonly read: () => LoadedStudy;
}

const MAX_SUITE_BYTES = 32 * MIB;

export function readSuite(file: string): Suite {
  const document = suiteDocument(file);
  refuseOtherFormat(document, [SUITE_FORMAT], file);
  const { name = stem(file), description, golden, samples, seed, studies } = parseWith(suiteHeadSchema, document, file);
  const taken = new Set<string>();
  const entries = studies.map((item, i): SuiteEntry => {
    const line = lineOf(document, ['studies', i]);
    const refuse = (cause: string): never => {
      throw new InputError(`studies[${i}]: ${cause}`, { file, line });
    };
    if (!item || (typeof item !== 'string' && typeof item !== 'object')) refuse('expected a path or a study');
    if (typeof item === 'object' && !['study', 'case', 'inputs'].some((key) => key in (item as object))) {
      refuse('give the path of a study file under "study", or a whole study with "case" and "inputs"');
    }
    const entry = readEntry(typeof item === 'string' ? { study: item } : (item as object), file);
    if (!isFolderName(entry.name)) refuse(`${quote(entry.name)} cannot name a folder; give this study another "name"`);
    // Some file systems ignore case, and two studies would then share one golden folder.
    if (taken.has(entry.name.toLowerCase())) refuse(`${quote(entry.name)} is taken; give this study its own "name"`);
    taken.add(entry.name.toLowerCase());
    return { ...entry, settings: { samples, seed, ...entry.settings } };
  });
  return { name, description, golden: pathFrom(dirname(file), golden), entries };
}

/** A bare list stands for the suite that has only those studies. */
function suiteDocument(file: string): unknown {
  const document = readTypedJson(file, MAX_SUITE_BYTES);
  if (Array.isArray(document)) return { studies: document };
  if (typeof document === 'object' && document !== null && 'inputs' in document && !('studies' in document)) {
    throw new InputError(`this is a study. A suite lists studies: { "studies": [${quote(basename(file))}] }`, { file });
  }
  return document;
}

function readEntry(item: object, suiteFile: string): SuiteEntry {
  const parsed =
    'study' in item ? parseWith(referenceSchema, item, suiteFile) : parseWith(inlineSchema, item, suiteFile);
  const { name, command = 'run', options, method, refine, region, maxCells, samples, seed, ...rest } = parsed;
  const given = Object.entries({ method, refine, region, maxCells, samples, seed });
  const settings: Settings = Object.fromEntries(given.filter(([, value]) => value !== undefined));
  const asked = { ...settings, ...options };
  const suffix = (asked.method === 'lp' ? '-lp' : '') + (asked.refine ? '-refined' : '');
  const entry = { command, options, settings };
  const study = 'study' in rest ? rest.study : rest;
  // As on the command line, a bare case has every load for its inputs. But those of a hosting map need a range.
  const open = (document: unknown, file: string): LoadedStudy => {
    const { inputs = [] } = (document ?? {}) as { inputs?: unknown };
    const isBare = parsed.command !== undefined && Array.isArray(inputs) && inputs.length === 0;
    const loaded = wholeStudy(document, file, isBare ? { inputs: EVERY_LOAD } : {});
    return isBare && command === 'hosting' ? { ...loaded, study: { ...loaded.study, inputs: [] } } : loaded;
  };
  if (typeof study !== 'string') {
    if (parsed.command === undefined && study.inputs === undefined) {
      throw new InputError('this study needs "inputs", or a "command"', { file: suiteFile, line: lineOf(item, []) });
    }
    const own = `${stem(study.case)}-${command === 'run' ? study.objective : command}${suffix}`;
    return { ...entry, name: name ?? own, file: suiteFile, read: () => open({ ...study }, suiteFile) };
  }
  const file = pathFrom(dirname(suiteFile), study);
  const named = { ...entry, name: name ?? stem(file) + (command === 'run' ? '' : `-${command}`) + suffix };
  const isCase = parsed.command !== undefined && (!/\.json[c5]?$/i.test(study) || isJsonCase(file));
  if (isCase) return { ...named, file: suiteFile, read: () => open({ case: study }, suiteFile) };
  return { ...named, file, read: () => open(readTypedJson(file, MAX_STUDY_BYTES), file) };
}

function stem(path: string): string {
  return basename(path.replaceAll('\\', '/'), extname(path));
}

/** A name must not lead out of the golden or the output folder. */
function isFolderName(name: string): boolean {
  return (
    /^[^.]/.test(name) && !/[/\\\p{Cc}\p{Cs}]/u.test(name) && name.trim() === name && Buffer.byteLength(name) <= 200
  );
}
