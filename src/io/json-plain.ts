import { ifPossible } from './attempt.js';

/** The number of keys written in `text`, or undefined if its brackets are nested too deeply. */
function keysInText(text: string, maxDepth: number): number | undefined {
  const marks = /[[\]{}:"]|\\./g;
  let [keys, depth, quoted] = [0, 0, false];
  for (let match = marks.exec(text); match; match = marks.exec(text)) {
    const [mark] = match;
    if (mark === '"') quoted = !quoted;
    else if (quoted) continue;
    else if (mark === ':') keys++;
    else depth += mark === '[' || mark === '{' ? 1 : -1;
    if (depth > maxDepth) return undefined;
  }
  return keys;
}

function keysInValue(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const items: unknown[] = Array.isArray(value) ? value : Object.values(value);
  let keys = Array.isArray(value) ? 0 : items.length;
  for (const item of items) if (typeof item === 'object') keys += keysInValue(item);
  return keys;
}

/**
 * Parses with JSON.parse, which is fast. Returns undefined if the slower parser of json.ts must look at the text: it
 * has comments or errors, or repeats a key, which shows as fewer keys in the value than in the text.
 */
export function parsePlainJson(text: string, maxDepth: number): unknown {
  const keys = keysInText(text, maxDepth);
  if (keys === undefined) return undefined;
  const value: unknown = ifPossible(() => JSON.parse(text));
  return keysInValue(value) === keys ? value : undefined;
}
