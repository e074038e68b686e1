import { distance } from 'fastest-levenshtein';

/** A word without its letter case and separators. */
export function plain(word: string): string {
  return word.toLowerCase().replace(/[\s_-]/g, '');
}

/** The choice that `word` most likely misspells, if any is close. */
export function closest(word: string, choices: readonly string[]): string | undefined {
  const typed = plain(word.slice(0, 100));
  const edits = (choice: string): number => distance(typed, plain(choice));
  const [best] = choices.filter((choice) => 3 * edits(choice) <= typed.length + 2).sort((a, b) => edits(a) - edits(b));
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
