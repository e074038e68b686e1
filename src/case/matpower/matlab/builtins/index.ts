import type { Budget } from '../budget.js';
import { ARRAY_FUNCTIONS } from './arrays.js';
import { COMPARE_FUNCTIONS } from './compare.js';
import { MATH_FUNCTIONS } from './math.js';
import { SEARCH_FUNCTIONS } from './search.js';
import { DC_LINE_COLUMNS, INDEX_FUNCTIONS } from '../constants.js';
import { copyStruct } from '../concatenate.js';
import { fail } from '../errors.js';
import { isLoad, scaleLoad } from './scale-load.js';
import {
  asMatrix,
  asText,
  known,
  matrix,
  scalar,
  share,
  asNumber,
  type Slot,
  type Struct,
  type Value,
} from '../values.js';

export interface Builtin {
  /** The fewest and the most arguments understood. A further one may be an option that changes the answer. */
  readonly arity: readonly [number, number];
  readonly run: (args: readonly Value[], budget: Budget, outputs: number) => Value | Value[];
}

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

/** One answer for a name, or one for each name in a cell array. */
function hasField([value, names]: readonly Value[], budget: Budget): Value {
  if (value.kind !== 'struct') return scalar(false);
  const has = (name: Slot): boolean => {
    // An unknown field may never have been set.
    const field = value.fields.get(asText(known(name))) ?? value.rest;
    return field !== undefined && Boolean(known(field));
  };
  return testEach(names, has, budget);
}

function testEach(value: Value, test: (item: Slot) => boolean, budget: Budget): Value {
  if (value.kind !== 'cell') return scalar(test(value));
  budget.reserveCell(value);
  return matrix(
    value.rows,
    value.cols,
    Float64Array.from(value.items, (item) => Number(test(item))),
    true,
  );
}

function fieldNames([value]: readonly Value[], budget: Budget): Value {
  const { fields, rest } = asStruct(value);
  // An unknown field may never have been set.
  for (const field of [...fields.values(), ...(rest ? [rest] : [])]) known(field);
  const shape = { rows: fields.size, cols: 1 };
  budget.reserveCell(shape);
  return { kind: 'cell', ...shape, items: [...fields.keys()].map((text) => ({ kind: 'text', text })) };
}

function getField([value, name]: readonly Value[]): Value {
  const { fields, rest } = asStruct(value);
  return known(fields.get(asText(name)) ?? rest ?? fail(`there is no field "${asText(name)}"`));
}

function withField(value: Value, name: string, field: Value, budget: Budget): Struct {
  const copy = copyStruct(asStruct(value), budget);
  copy.fields.set(name, share(field));
  return copy;
}

function removeFields([value, names]: readonly Value[], budget: Budget): Struct {
  const copy = copyStruct(asStruct(value), budget);
  for (const name of names.kind === 'cell' ? names.items.map(known).map(asText) : [asText(names)]) {
    if (!copy.fields.delete(name)) fail(`there is no field "${name}" to remove`);
  }
  return copy;
}

function loadMask([gen]: readonly Value[], budget: Budget): Value {
  const mask = budget.zeros(asMatrix(gen).rows, 1, true, 12);
  mask.data.set(isLoad(asMatrix(gen)).map(Number));
  return mask;
}

function changeText(change: (text: string) => string): Builtin {
  const run = ([value]: readonly Value[], budget: Budget): Value => {
    budget.reserve(asText(value).length);
    return { kind: 'text', text: change(asText(value)) };
  };
  return { arity: [1, 1], run };
}

/** Compares text with text, or with each item of a cell array. */
function compareText(fold: (text: string) => string): Builtin {
  const run = ([a, b]: readonly Value[], budget: Budget): Value => {
    const [many, one] = b.kind === 'cell' ? [b, a] : [a, b];
    if (one.kind === 'cell') fail('comparing two cell arrays is not supported');
    const same = (item: Slot): boolean => {
      const value = known(item);
      if (value.kind !== 'text' || one.kind !== 'text' || value.text.length !== one.text.length) return false;
      budget.spend(value.text.length);
      return fold(value.text) === fold(one.text);
    };
    return testEach(many, same, budget);
  };
  return { arity: [2, 2], run };
}

function wholeNumberText([value]: readonly Value[]): Value {
  const x = asNumber(value);
  return Number.isSafeInteger(x)
    ? { kind: 'text', text: String(x) }
    : fail('only whole numbers can be turned into text');
}

/** Enough of sprintf to make names: %d, %i and %s, each with an argument of its own. */
function sprintf([format, ...args]: readonly Value[], budget: Budget): Value {
  const pieces = asText(format).split(/%[dis]/, args.length + 2);
  if (pieces.length !== args.length + 1 || pieces.some((piece) => /[%\\]/.test(piece))) {
    fail('sprintf is supported with %d and %s only');
  }
  const kinds = asText(format).match(/%[dis]/g) ?? [];
  const texts = args.map((arg, k) => asText(kinds[k] === '%s' ? arg : wholeNumberText([arg])));
  budget.reserve([...pieces, ...texts].reduce((sum, text) => sum + text.length, 0));
  return { kind: 'text', text: pieces.map((piece, k) => piece + (texts[k] ?? '')).join('') };
}

/** The functions that a case file may call. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  ...Object.entries({ ...MATH_FUNCTIONS, ...ARRAY_FUNCTIONS, ...SEARCH_FUNCTIONS, ...COMPARE_FUNCTIONS }),
  ...[...INDEX_FUNCTIONS].map(([name, outputs]): [string, Builtin] => [
    name,
    { arity: [0, 0], run: () => outputs.map(([, value]) => scalar(value)) },
  ]),
  [
    'idx_dcline',
    {
      arity: [0, 0],
      run: () => ({
        kind: 'struct',
        fields: new Map([...DC_LINE_COLUMNS].map(([name, column]) => [name, scalar(column)])),
      }),
    },
  ],
  ['scale_load', { arity: [2, 6], run: scaleLoad }],
  ['isload', { arity: [1, 1], run: loadMask }],
  ['struct', { arity: [0, Infinity], run: makeStruct }],
  ['isfield', { arity: [2, 2], run: hasField }],
  ['rmfield', { arity: [2, 2], run: removeFields }],
  ['fieldnames', { arity: [1, 1], run: fieldNames }],
  ['getfield', { arity: [2, 2], run: getField }],
  ['setfield', { arity: [3, 3], run: ([value, name, field], budget) => withField(value, asText(name), field, budget) }],
  ['lower', changeText((text) => text.toLowerCase())],
  ['upper', changeText((text) => text.toUpperCase())],
  ['strtrim', changeText((text) => text.trim())],
  ['strcmp', compareText((text) => text)],
  ['strcmpi', compareText((text) => text.toLowerCase())],
  ['sprintf', { arity: [1, Infinity], run: sprintf }],
  ['num2str', { arity: [1, 1], run: wholeNumberText }],
  ['int2str', { arity: [1, 1], run: wholeNumberText }],
  [
    'deal',
    { arity: [1, Infinity], run: (args, _, outputs) => (args.length > 1 ? [...args] : Array(outputs).fill(args[0])) },
  ],
]);
