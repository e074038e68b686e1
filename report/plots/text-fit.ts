// Plots are drawn without a browser, so the room that a text takes has to be estimated.

/** In pixels. */
export const FONT_SIZE = 13;
export const LINE_HEIGHT = 16;

/** Widths in em, rounded up from DejaVu Sans, which is the widest of the usual system fonts. The first match counts. */
const WIDTHS: readonly (readonly [characters: RegExp, em: number])[] = [
  [/[ijl.,:;'· ]/, 0.33],
  [/[frtI()-]/, 0.42],
  [/[mMW%@]/, 1],
  [/[a-vx-z\d“”_]/, 0.64],
  [/[A-Z]/, 0.77],
  [/[ -\u024f−]/, 0.86],
];
const OTHER_WIDTH = 1.05;

/** In pixels, and rather too much than too little. */
export function textWidth(text: string, size: number = FONT_SIZE): number {
  const em = (character: string): number => WIDTHS.find(([kind]) => kind.test(character))?.[1] ?? OTHER_WIDTH;
  return size * [...text].reduce((sum, character) => sum + em(character), 0);
}

/** One line of at most `most` characters. */
export function shorten(text: string, most: number): string {
  const characters = [...text.replace(/\s+/g, ' ')];
  return characters.length <= most ? characters.join('') : `${characters.slice(0, most - 1).join('')}…`;
}

/** How many of the first characters fit in `width` pixels. At least one does. */
function fitting(characters: readonly string[], width: number, size: number): number {
  let used = 0;
  const over = characters.findIndex((character) => (used += textWidth(character, size)) > width);
  return over < 0 ? characters.length : Math.max(over, 1);
}

/** One line of at most `width` pixels. */
export function fit(text: string, width: number, size: number = FONT_SIZE): string {
  const characters = [...text.replace(/\s+/g, ' ')];
  if (fitting(characters, width, size) === characters.length) return characters.join('');
  return shorten(text, 1 + fitting(characters, width - textWidth('…', size), size));
}

/** A space, but none before an element's number or a unit, and none between a branch's buses. */
const BREAK = /(?<!\b(?:bus|branch)|\(\d+(?: to)?) (?!MW\b|MVA|p\.u\.)/;

/** At most `most` lines of `width` pixels. A word that is longer than a line is split. */
export function wrap(text: string, width: number, most: number, size: number = FONT_SIZE): string[] {
  const words = text.trim().replace(/\s+/g, ' ').split(BREAK);
  const lines: string[] = [];
  while (words.length > 0 && lines.length < most - 1) {
    const characters = [...(words.shift() ?? '')];
    const taken = fitting(characters, width, size);
    let line = characters.slice(0, taken).join('');
    if (taken < characters.length) words.unshift(characters.slice(taken).join(''));
    else while (words.length > 0 && textWidth(`${line} ${words[0]}`, size) <= width) line += ` ${words.shift()}`;
    lines.push(line);
  }
  return words.length > 0 ? [...lines, fit(words.join(' '), width, size)] : lines;
}
