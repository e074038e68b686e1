import type { Budget } from '../budget.js';
import { DC_LINE_COLUMNS, INDEX_FUNCTIONS } from '../constants.js';
import { fail } from '../errors.js';
import { asMatrix, asText, scalar, type Value } from '../values.js';
import type { Builtin } from './builtin.js';
import { isLoad, scaleLoad } from './scale-load.js';

function indexFunction(outputs: readonly (readonly [string, number])[]): Builtin {
  return { arity: [0, 0], run: () => outputs.map(([, value]) => scalar(value)) };
}

function dcLineColumns(): Value {
  return { kind: 'struct', fields: new Map([...DC_LINE_COLUMNS].map(([name, column]) => [name, scalar(column)])) };
}

function loadMask([gen]: readonly Value[], budget: Budget): Value {
  const mask = budget.zeros(asMatrix(gen).rows, 1, true, 12);
  mask.data.set(isLoad(asMatrix(gen)).map(Number));
  return mask;
}

/** DC lines in service are always modelled. */
function toggleDcLines([mpc, state]: readonly Value[]): Value {
  return asText(state).toLowerCase() === 'on' ? mpc : fail('to switch DC lines off, set their status to 0');
}

export const MATPOWER_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  ...Object.fromEntries([...INDEX_FUNCTIONS].map(([name, outputs]) => [name, indexFunction(outputs)])),
  idx_dcline: { arity: [0, 0], run: dcLineColumns },
  scale_load: { arity: [2, 6], run: scaleLoad },
  toggle_dcline: { arity: [2, 2], run: toggleDcLines },
  isload: { arity: [1, 1], run: loadMask },
};
