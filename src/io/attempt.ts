import { readdirSync } from 'node:fs';

/** The result of `action`, or undefined if it throws. For a file that is missing, damaged or out of reach. */
export function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The sorted names in a folder; none if it cannot be read. */
export function namesIn(folder: string): string[] {
  return ifPossible(() => readdirSync(folder).sort()) ?? [];
}
