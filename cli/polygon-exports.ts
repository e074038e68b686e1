import { existsSync, realpathSync } from 'node:fs';
import { describeScope, scopeCsv } from '../harness/report/description.js';
import { inequalitiesCsv, inequalitiesLp, type PolygonFormat, verticesCsv } from '../harness/report/polygon.js';
import { isFile } from '../src/case/search-path.js';
import { InputError } from '../src/errors.js';
import { looksLike } from '../src/io/lookalikes.js';
import { checkOutputFiles, type Inputs } from '../src/io/outputs.js';

/** Each export's file has the certificate's name, with this ending in place of ".json". */
const EXPORTS: Readonly<Record<string, PolygonFormat>> = {
  '-vertices.csv': verticesCsv,
  '-inequalities.csv': inequalitiesCsv,
  '-claim.csv': (_, scope) => scopeCsv(describeScope(scope)),
  '.lp': inequalitiesLp,
};

interface Export {
  readonly file: string;
  readonly text: PolygonFormat;
  /** What has that name now: nothing that writing would destroy, an earlier polygon's export, or a user's file. */
  readonly present: 'nothing' | 'export' | 'other';
}

/** The files that go with a polygon's certificate at `out`. */
export function exportsBeside(out: string): Export[] {
  // Nothing belongs beside a device, such as /dev/null.
  if (existsSync(out) && !isFile(out)) return [];
  return Object.entries(EXPORTS).map(([ending, text]) => {
    const file = out.replace(/\.json$/i, '') + ending;
    if (!isFile(file)) return { file, text, present: 'nothing' };
    return { file, text, present: looksLike(`region${ending}`, realpathSync(file)) ? 'export' : 'other' };
  });
}

/** Refuses to replace a file that is no export: the user named only the certificate, and the LP file may be theirs. */
export function checkPolygonFiles(out: string, inputs: Inputs): void {
  checkOutputFiles([out], inputs);
  for (const { file, present } of exportsBeside(out)) {
    checkOutputFiles([file], inputs);
    if (present !== 'other') continue;
    const cause =
      'this is not an export as flowcert wrote it, and would be overwritten; move it, or choose another --out';
    throw new InputError(cause, { file });
  }
}
