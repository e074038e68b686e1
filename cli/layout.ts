const WIDTH = 80;

/** Words in an indented grid. */
export function wrapped(words: readonly string[]): string[] {
  const width = Math.max(...words.map((word) => word.length)) + 2;
  const perLine = Math.max(1, Math.floor(WIDTH / width));
  return Array.from({ length: Math.ceil(words.length / perLine) }, (_, line) => {
    const cells = words.slice(line * perLine, (line + 1) * perLine).map((word) => word.padEnd(width));
    return `  ${cells.join('')}`.trimEnd();
  });
}
