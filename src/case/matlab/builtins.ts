import type { Budget } from './budget.js';
import { ARRAY_FUNCTIONS } from './builtins-arrays.js';
import { MATH_FUNCTIONS } from './builtins-math.js';
import { SEARCH_FUNCTIONS } from './builtins-search.js';
import { INDEX_FUNCTIONS } from './constants.js';
import { fail } from './errors.js';
import { asText, known, matrix, scalar, share, asNumber, type Slot, type Struct, type Value } from './values.js';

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

function hasField([value, name]: readonly Value[]): Value {
  if (value.kind !== 'struct') return scalar(false);
  // An unknown field may never have been set.
  const field = value.fields.get(asText(name)) ?? value.rest;
  return scalar(field !== undefined && Boolean(known(field)));
}

function removeFields([value, names]: readonly Value[], budget: Budget): Struct {
  const { fields: original, rest } = asStruct(value);
  budget.reserve(8 * original.size);
  const fields = new Map([...original].map(([name, slot]) => [name, share(slot)]));
  for (const name of names.kind === 'cell' ? names.items.map(known).map(asText) : [asText(names)]) {
    if (!fields.delete(name)) fail(`there is no field "${name}" to remove`);
  }
  return { kind: 'struct', fields, rest };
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
    if (many.kind !== 'cell') return scalar(same(many));
    budget.reserveCell(many);
    return matrix(
      many.rows,
      many.cols,
      Float64Array.from(many.items, (item) => Number(same(item))),
      true,
    );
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
  ...Object.entries({ ...MATH_FUNCTIONS, ...ARRAY_FUNCTIONS, ...SEARCH_FUNCTIONS }),
  ...[...INDEX_FUNCTIONS].map(([name, outputs]): [string, Builtin] => [
    name,
    { arity: [0, 0], run: () => outputs.map(([, value]) => scalar(value)) },
  ]),
  ['struct', { arity: [0, Infinity], run: makeStruct }],
  ['isfield', { arity: [2, 2], run: hasField }],
  ['rmfield', { arity: [2, 2], run: removeFields }],
  ['strcmp', compareText((text) => text)],
  ['strcmpi', compareText((text) => text.toLowerCase())],
  ['sprintf', { arity: [1, Infinity], run: sprintf }],
  ['num2str', { arity: [1, 1], run: wholeNumberText }],
  [
    'deal',
    { arity: [1, Infinity], run: (args, _, outputs) => (args.length > 1 ? [...args] : Array(outputs).fill(args[0])) },
  ],
]);
