import { InvalidArgumentError, Option } from 'commander';

/** A flag, with the parser of its value if it takes one. */
export function option<T>(flags: string, help: string, parse?: (text: string, earlier: T) => T): Option {
  return parse ? new Option(flags, help).argParser(parse) : new Option(flags, help);
}

/** Refuses what `Number` would let through, such as "" or "0x10". */
export function finite(text: string): number {
  const value = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text.trim()) ? Number(text) : NaN;
  if (!Number.isFinite(value)) throw new InvalidArgumentError(`Expected a number, not "${text}".`);
  return value;
}

export function positive(text: string): number {
  const value = finite(text);
  if (value <= 0) throw new InvalidArgumentError('Expected a number above 0.');
  return value;
}

export function nonNegative(text: string): number {
  const value = finite(text);
  if (value < 0) throw new InvalidArgumentError('Expected a number of at least 0.');
  return value;
}

export function integerFrom(least: number): (text: string) => number {
  return (text: string) => {
    const value = finite(text);
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new InvalidArgumentError(`Expected a whole number of at least ${least}.`);
  };
}

/** Values separated by commas. */
export function listOf<T>(item: (text: string) => T): (text: string) => T[] {
  return (text: string) => text.split(',').map((part) => item(part));
}

export function path(text: string): string {
  // Commander would take the next option for a value that was left out.
  if (text === '' || text.startsWith('--')) throw new InvalidArgumentError('Expected a path.');
  return text;
}

/** A 1-based row, or the file's own name for a branch. */
export function rowOrName(text: string): number | string {
  return /^\s*[-+]?[\d.]*\s*$/.test(text) ? integerFrom(1)(text) : text.trim();
}
