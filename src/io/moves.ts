import { cpSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';

export type Move = readonly [from: string, to: string];

/** Makes all the moves in their order, or none: after a failure, those already made are taken back. */
export function moveAll(moves: readonly Move[]): void {
  // A new folder needs room on the disk, so all are made before anything moves.
  for (const folder of new Set(moves.map(([, to]) => dirname(to)))) mkdirSync(folder, { recursive: true });
  let made = 0;
  try {
    for (; made < moves.length; made++) move(...moves[made]);
  } catch (error) {
    for (const [from, to] of moves.slice(0, made).reverse()) move(to, from);
    throw error;
  }
}

function move(from: string, to: string): void {
  try {
    renameSync(from, to);
  } catch (error) {
    // A subfolder may be a link to another disk.
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
    cpSync(from, to, { verbatimSymlinks: true });
    rmSync(from);
  }
}
