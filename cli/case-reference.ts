import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import type { Case } from '../src/case/case.js';
import { loadCase } from '../src/case/locate.js';
import { readCase } from '../src/case/read-case.js';
import { isBareName, isFile, searchCase } from '../src/case/search-path.js';
import type { OpenedCertificate } from '../src/certificate/file.js';
import { InputError } from '../src/errors.js';
import { realPath } from '../src/io/names.js';
import { pathFrom } from '../src/io/text.js';

/** How a certificate in `folder` should name case `c`: as the user wrote it, if that still leads to the same file. */
export function caseReference(written: string, { file }: Case, folder: string): string {
  if (file === undefined) return written;
  const found = searchCase(written, folder);
  if (found !== undefined && resolve(found) === resolve(file)) return written;
  const [from, to] = [realPath(folder), join(realPath(dirname(file)), basename(file))];
  // A relative path that climbs to the root breaks when either file moves. An absolute one lets the certificate move.
  return from.split(sep)[1] === to.split(sep)[1] ? relative(from, to).replaceAll(sep, '/') : to;
}

/**
 * The case of the certificate at `path`: `chosen` if there is one, else the study's, beside the certificate, in the
 * working folder, or by name. The first file found is taken whatever it holds, so that an edited case is noticed.
 */
export function loadCaseOf(path: string, certificate: Omit<OpenedCertificate, 'document'>, chosen?: string): Case {
  if (chosen !== undefined) return loadCase(chosen);
  const written = certificate.study.case;
  const folders = [dirname(path), realPath(dirname(path)), '.'];
  const portable = written.replaceAll('\\', '/');
  // The last two serve a certificate that was moved, alone or with a copy of its case.
  const paths = [written, portable.replace(/^(\.\.\/)+/, ''), basename(portable)];
  const beside = (name: string): string[] => folders.map((folder) => pathFrom(folder, name));
  const named = (name: string): (string | undefined)[] => folders.map((folder) => searchCase(name, folder));
  const candidates = [...beside(written), ...paths.flatMap(named), ...named(basename(certificate.case.name))];
  const file = candidates.find((candidate) => candidate !== undefined && isFile(candidate));
  if (file !== undefined) return readCase(file);
  const ways = isBareName(written) ? ', or set FLOWCERT_CASES to its folder' : '';
  throw new InputError(`cannot find its case, "${written}": pass --case FILE${ways}`, { file: path });
}
