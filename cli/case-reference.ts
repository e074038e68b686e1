import { basename, dirname } from 'node:path';
import type { Case } from '../src/case/case.js';
import { loadCase } from '../src/case/locate.js';
import { readCase } from '../src/case/read-case.js';
import { realPath, rememberedFile } from '../src/case/reference.js';
import { isBareName, isFile, searchCase } from '../src/case/search-path.js';
import type { OpenedCertificate } from '../src/certificate/file.js';
import { InputError } from '../src/errors.js';
import { pathFrom } from '../src/io/text.js';

/**
 * The case of the certificate at `path`: `chosen` if there is one, else the study's, where it was remembered, beside the
 * certificate, in the working folder, or by name.
 * The first file found is taken whatever it holds, so that an edited case is noticed.
 */
export function loadCaseOf(path: string, certificate: Omit<OpenedCertificate, 'document'>, chosen?: string): Case {
  if (chosen !== undefined) return loadCase(chosen);
  const written = certificate.study.case;
  const folders = [dirname(path), dirname(realPath(path)), '.'];
  const portable = written.replaceAll('\\', '/');
  // The last two serve a certificate that was moved, alone or with a copy of its case.
  const paths = [written, portable.replace(/^(\.\.\/)+/, ''), basename(portable)];
  const beside = (name: string): string[] => folders.map((folder) => pathFrom(folder, name));
  const named = (name: string): (string | undefined)[] => folders.map((folder) => searchCase(name, folder));
  const remembered = rememberedFile(written, certificate.case.sha256 ?? '');
  const candidates = [
    remembered,
    ...beside(written),
    ...paths.flatMap(named),
    ...named(basename(certificate.case.name)),
  ];
  const file = candidates.find((candidate) => candidate !== undefined && isFile(candidate));
  if (file !== undefined) return readCase(file);
  const ways = isBareName(written) ? ', or set FLOWCERT_CASES to its folder' : '';
  throw new InputError(`cannot find its case, "${written}": pass --case FILE${ways}`, { file: path });
}
