import { InputError } from '../../errors.js';
import type { CaseReader } from '../format.js';
import { findFault } from '../validate.js';
import { assemble } from './assemble.js';
import { readControllers } from './controllers.js';
import { addDevices } from './devices.js';
import { Document } from './document.js';
import { CaseBuilder } from './builder.js';
import { addBusSwitches, addImpedances, addLines, addRatedSwitches } from './lines.js';
import { addLoads } from './loads.js';
import { addSources } from './sources.js';
import { addThreeWindingTransformers, addTransformers } from './transformers.js';

/** Studies name branches and generators by row, so this order is fixed. docs/case-files.md states it. */
const READERS: readonly ((net: CaseBuilder) => void)[] = [
  addLines,
  addTransformers,
  addThreeWindingTransformers,
  addImpedances,
  addLoads,
  addSources,
  addBusSwitches,
  addDevices,
  addRatedSwitches,
];

/** Reads a network that pandapower 2 or 3 saved with to_json. */
export const readPandapower: CaseReader = ({ bytes, file }) => {
  const net = new CaseBuilder(new Document(bytes, file));
  for (const add of READERS) add(net);
  const data = { ...assemble(net), ...readControllers(net) };
  const fault = findFault(data);
  if (fault) throw new InputError(fault.cause, { file });
  return data;
};
