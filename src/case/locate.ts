import { InputError } from '../errors.js';
import { didYouMean } from '../io/suggest.js';
import { pathFrom, quote } from '../io/text.js';
import type { Case } from './case.js';
import { listCases } from './catalogue.js';
import { readCase } from './read-case.js';
import { isBareName, searchCase, statsOf } from './search-path.js';

function notFound(nameOrPath: string, folder: string): InputError {
  const file = pathFrom(folder, nameOrPath);
  const name = nameOrPath.replace(/\.m$/, '');
  const names = isBareName(nameOrPath) ? listCases().map((listing) => listing.name) : [];
  if (names.includes(name)) {
    return new InputError(
      `${name} is a public case that is not on this machine. Run "flowcert cases fetch ${name}", ` +
        'or set FLOWCERT_CASES to a folder that holds it',
    );
  }
  if (statsOf(file)?.isDirectory()) return new InputError('this is a folder, not a case file', { file });
  if (names.length === 0 || /\.\w+$/.test(nameOrPath)) return new InputError('no such file', { file });
  const hint = didYouMean(name, names) || ' "flowcert cases" lists the names.';
  return new InputError(`there is no file or case named ${quote(nameOrPath)}.${hint}`);
}

/** The file for a path from the folder `relativeTo`, or for a name in FLOWCERT_CASES, the package or the cache. */
export function findCase(nameOrPath: string, relativeTo: string = '.'): string {
  const file = searchCase(nameOrPath, relativeTo);
  if (file === undefined) throw notFound(nameOrPath, relativeTo);
  return file;
}

export function loadCase(nameOrPath: string, relativeTo?: string): Case {
  return readCase(findCase(nameOrPath, relativeTo));
}
