import { existsSync, realpathSync } from 'node:fs';
import { describeScope, scopeCsv } from '../report/description.js';
import { isPolytopeLp } from '../report/polytope-exports.js';
import { REGION_FORMATS, type RegionFormat } from '../report/region-formats.js';
import { isFile } from '../src/case/search-path.js';
import { InputError } from '../src/errors.js';
import { plainFile } from '../src/io/folder-record.js';
import { looksLike } from '../src/io/lookalikes.js';
import { checkOutputFiles, type Inputs } from '../src/io/outputs.js';

/** Each export's file has the certificate's name, with this ending in place of ".json". */
const EXPORTS: Readonly<Record<string, RegionFormat>> = {
  '-vertices.csv': REGION_FORMATS['-vertices.csv'],
  '-inequalities.csv': REGION_FORMATS['-inequalities.csv'],
  '-claim.csv': (_, scope) => scopeCsv(describeScope(scope)),
  '.lp': REGION_FORMATS['.lp'],
};

interface Export {
  readonly file: string;
  readonly text: RegionFormat;
  /** What has that name now: nothing that writing would destroy, an earlier region's export, or a user's file. */
  readonly present: 'nothing' | 'export' | 'other';
}

/** The files that go with a region's certificate at `out`. */
export function exportsBeside(out: string): Export[] {
  // Nothing belongs beside a device, such as /dev/null.
  if (existsSync(out) && !isFile(out)) return [];
  return Object.entries(EXPORTS).map(([ending, text]) => {
    const file = out.replace(/\.json$/i, '') + ending;
    if (!isFile(file)) return { file, text, present: 'nothing' };
    const path = realpathSync(file);
    const ours = looksLike(`region${ending}`, path) || (ending === '.lp' && isPolytopeLp(String(plainFile(path))));
    return { file, text, present: ours ? 'export' : 'other' };
  });
}

/** Refuses to replace a file that is no export: the user named only the certificate, and the LP file may be theirs. */
export function checkRegionFiles(out: string, inputs: Inputs): void {
  checkOutputFiles([out], inputs);
  for (const { file, present } of exportsBeside(out)) {
    checkOutputFiles([file], inputs);
    if (present !== 'other') continue;
    const cause =
      'this is not an export as flowcert wrote it, and would be overwritten; move it, or choose another --out';
    throw new InputError(cause, { file });
  }
}
