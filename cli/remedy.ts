import type { Remedy } from '../src/study/insecure.js';
import { shownArgument } from './terminal.js';

/** The user's own command with the remedy's flags added, ready to paste into a POSIX shell. */
export function remedyLines(remedy: Remedy | undefined, argv: readonly string[]): string[] {
  if (!remedy || judgesCertificate(argv)) return [];
  // Whatever follows "--" is no flag.
  const end = argv.includes('--') ? argv.indexOf('--') : argv.length;
  const words = argv.map((word) => quoted(shownArgument(word))).toSpliced(end, 0, remedy.flags);
  return ['As a command:', `  flowcert ${words.join(' ')}`];
}

/** A certificate is judged against its own study, which no flag can change. */
function judgesCertificate(argv: readonly string[]): boolean {
  const command = argv.find((word) => /^[a-z]+$/.test(word));
  return (command === 'validate' || command === 'trace') && !argv.some((word) => /^--bounds(=|$)/.test(word));
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
