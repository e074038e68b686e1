import { InputError } from '../../errors.js';
import { decodeText } from '../../io/text.js';
import { withConverters } from '../converters.js';
import type { CaseReader } from '../format.js';
import { CONSTANT_POWER, withLoadModel } from '../load-parts.js';
import { findFault } from '../validate.js';
import { fuseBuses } from './fuse.js';
import { Lines } from './lines.js';
import { readSections } from './sections.js';
import { fixOperatingPoint } from './snapshot.js';

/* eslint @typescript-eslint/no-unused-vars: ["error", { "ignoreRestSiblings": true }] */

/** Reads a PSS/E RAW file. */
export const readRaw: CaseReader = ({ bytes, file }) => {
  const draft = readSections(new Lines(decodeText(bytes, file), file));
  fuseBuses(draft);
  fixOperatingPoint(draft);
  const drafted = { baseMVA: [], bus: [...draft.buses.values()], gen: draft.generators, branch: draft.branches };
  const buses = drafted.bus.map(({ line, varying = CONSTANT_POWER, ...bus }) => withLoadModel(bus, varying));
  const generators = drafted.gen.map(({ line, regulates, share, ...generator }) => generator);
  const data = {
    baseMVA: draft.settings.baseMVA,
    ...withConverters({ buses, generators }, draft.converters),
    branches: drafted.branch.map(({ line, ...branch }) => branch),
    ...(draft.controls.length > 0 && { controls: draft.controls }),
    ...(draft.unmodelled.length > 0 && { unmodelled: draft.unmodelled }),
    warnings: draft.warnings,
  };
  const fault = findFault(data);
  if (fault) throw new InputError(fault.cause, { file, line: drafted[fault.table].at(fault.row)?.line ?? 1 });
  return data;
};
