import type { Budget } from '../budget.js';
import { copyStruct } from '../concatenate.js';
import { fail } from '../errors.js';
import { asText, fieldOf, known, scalar, share, type Slot, type Struct, type Value } from '../values.js';
import { testEach, type Builtin } from './builtin.js';

function asStruct(value: Value): Struct {
  return value.kind === 'struct' ? value : fail('expected a struct');
}

function makeStruct(args: readonly Value[]): Struct {
  const fields = new Map<string, Slot>();
  for (let k = 0; k < args.length; k += 2) {
    const value = args[k + 1] ?? fail('struct takes names and values in pairs');
    if (value.kind === 'cell' && value.items.length !== 1) fail('struct arrays are not supported');
    fields.set(asText(args[k]), share(value.kind === 'cell' ? value.items[0] : value));
  }
  return { kind: 'struct', fields };
}

function hasField([value, names]: readonly Value[], budget: Budget): Value {
  if (value.kind !== 'struct') return scalar(false);
  const has = (name: Slot): boolean => {
    // If the statement that sets a field was not understood, nobody knows whether the field exists.
    const field = fieldOf(value, asText(known(name)));
    return field !== undefined && Boolean(known(field));
  };
  return testEach(names, has, budget);
}

function fieldNames([value]: readonly Value[], budget: Budget): Value {
  const { fields, rest } = asStruct(value);
  // The list is certain only if every field is known.
  for (const field of [...fields.values(), ...(rest ? [rest] : [])]) known(field);
  const shape = { rows: fields.size, cols: 1 };
  budget.reserveCell(shape);
  return { kind: 'cell', ...shape, items: [...fields.keys()].map((text) => ({ kind: 'text', text })) };
}

function getField([value, name]: readonly Value[]): Value {
  return known(fieldOf(asStruct(value), asText(name)) ?? fail(`there is no field "${asText(name)}"`));
}

function setField([value, name, field]: readonly Value[], budget: Budget): Struct {
  const copy = copyStruct(asStruct(value), budget);
  copy.fields.set(asText(name), share(field));
  return copy;
}

function removeFields([value, names]: readonly Value[], budget: Budget): Struct {
  const copy = copyStruct(asStruct(value), budget);
  for (const name of names.kind === 'cell' ? names.items.map(known).map(asText) : [asText(names)]) {
    if (!copy.fields.delete(name)) fail(`there is no field "${name}" to remove`);
  }
  return copy;
}

export const STRUCT_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  struct: { arity: [0, Infinity], run: makeStruct },
  isfield: { arity: [2, 2], run: hasField },
  fieldnames: { arity: [1, 1], run: fieldNames },
  getfield: { arity: [2, 2], run: getField },
  setfield: { arity: [3, 3], run: setField },
  rmfield: { arity: [2, 2], run: removeFields },
};
