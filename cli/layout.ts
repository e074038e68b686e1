import { abridged } from '../report/format.js';

const WIDTH = 80;
const LISTED = 5;

/** Indented rows of a label and its text, with the texts aligned. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const width = Math.max(...rows.map(([label]) => label.length));
  return rows.map(([label, text]) => `  ${label.padEnd(width)}  ${text}`);
}

/** Words in an indented grid. */
export function wrapped(words: readonly string[]): string[] {
  const width = Math.max(...words.map((word) => word.length)) + 2;
  const perLine = Math.max(1, Math.floor(WIDTH / width));
  return Array.from({ length: Math.ceil(words.length / perLine) }, (_, line) => {
    const cells = words.slice(line * perLine, (line + 1) * perLine).map((word) => word.padEnd(width));
    return `  ${cells.join('')}`.trimEnd();
  });
}

/** Rows for `columns` that list the first few texts under one label. */
export function labelled(label: string, texts: readonly string[]): string[][] {
  return (texts.length > 0 ? abridged(texts, LISTED) : ['none']).map((text, i) => [i === 0 ? label : '', text]);
}
