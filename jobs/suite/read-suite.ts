import { basename, dirname, extname } from 'node:path';
import { InputError } from '../../src/errors.js';
import { lineOf, parseWith, readTypedJson } from '../../src/io/json.js';
import { MIB, pathFrom, quote } from '../../src/io/text.js';
import { type LoadedStudy, readStudyFile, studyIn } from '../../src/study/read-study.js';
import { inlineSchema, referenceSchema, type Settings, SUITE_FORMAT, suiteHeadSchema } from './schema.js';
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
  readonly settings: Settings;
  /** The file that holds the study, from whose folder its case is found. */
  readonly file: string;
  /** Opens other files only when called, so that a missing one fails this study alone. */
  readonly read: () => LoadedStudy;
}

const MAX_SUITE_BYTES = 32 * MIB;

export function readSuite(file: string): Suite {
  const document = suiteDocument(file);
  refuseOtherFormat(document, SUITE_FORMAT, file);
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
  const { name, method, refine, region, maxCells, samples, seed, ...rest } = parsed;
  const given = Object.entries({ method, refine, region, maxCells, samples, seed });
  const settings: Settings = Object.fromEntries(given.filter(([, value]) => value !== undefined));
  const suffix = (method === 'lp' ? '-lp' : '') + (refine ? '-refined' : '');
  const study = 'study' in rest ? rest.study : rest;
  if (typeof study === 'string') {
    const file = pathFrom(dirname(suiteFile), study);
    return { name: name ?? stem(file) + suffix, settings, file, read: () => readStudyFile(file) };
  }
  return {
    name: name ?? `${stem(study.case)}-${study.objective}${suffix}`,
    settings,
    file: suiteFile,
    read: () => studyIn(study, suiteFile),
  };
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
