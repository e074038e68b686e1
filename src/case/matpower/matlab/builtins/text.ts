import type { Budget } from '../budget.js';
import { fail } from '../errors.js';
import { asNumber, asText, known, type Slot, type Value } from '../values.js';
import { testEach, type Builtin } from './builtin.js';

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

export const TEXT_FUNCTIONS: Readonly<Record<string, Builtin>> = {
  lower: changeText((text) => text.toLowerCase()),
  upper: changeText((text) => text.toUpperCase()),
  strtrim: changeText((text) => text.trim()),
  strcmp: compareText((text) => text),
  strcmpi: compareText((text) => text.toLowerCase()),
  sprintf: { arity: [1, Infinity], run: sprintf },
  num2str: { arity: [1, 1], run: wholeNumberText },
  int2str: { arity: [1, 1], run: wholeNumberText },
};
