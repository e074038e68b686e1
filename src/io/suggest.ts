/** Edits between two words, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const table = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      table[i][j] = Math.min(
        table[i - 1][j] + 1,
        table[i][j - 1] + 1,
        table[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? table[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return table[a.length][b.length];
}

function plain(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

/** The choice that `word` most likely misspells, if any is close. */
export function closest(word: string, choices: readonly string[]): string | undefined {
  const typed = plain(word.slice(0, 100));
  let best: string | undefined;
  let least = Math.floor((typed.length + 1) / 3) + 1;
  for (const choice of choices) {
    const distance = editDistance(typed, plain(choice));
    if (distance < least) [best, least] = [choice, distance];
  }
  return best ?? choices.find((choice) => typed.length >= 4 && plain(choice).startsWith(typed));
}

/** " Did you mean …?", to follow a full stop, or nothing. */
export function didYouMean(word: string, choices: readonly string[]): string {
  const choice = closest(word, choices);
  return choice === undefined ? '' : ` Did you mean "${choice}"?`;
}

/** "a, b or c". */
export function listChoices(choices: readonly string[]): string {
  return choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}` : choices.join('');
}
