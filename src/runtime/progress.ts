// How a stage of work tells of its progress, and of the time that it still needs.
import type { Progress, WorkOptions } from './work.js';

/** Seconds since any fixed moment. */
export type Clock = () => number;

/** A pace is measured over at least this much time, and this many things. Cold code makes the first seconds slow. */
const LEAST = { seconds: 5, done: 2 };

interface Mark {
  readonly seconds: number;
  readonly done: number;
  readonly share: number;
}

/**
 * Gives a function to call as a stage of `total` things begins, and as they get done. Where they differ in cost, `share`
 * is the part of the work that is done. The estimate follows the later half or so of the stage, so that it outgrows a
 * slow start, such as a wait for workers.
 */
export function counter(
  task: string,
  total: number,
  { onProgress }: WorkOptions,
  clock: Clock = process.uptime,
): (done: number, share?: number) => void {
  if (!onProgress) return () => {};
  let marks: Record<'first' | 'older' | 'newer', Mark> | undefined;
  return (done, share = done / total) => {
    const now = { seconds: clock(), done, share };
    marks ??= { first: now, older: now, newer: now };
    const { first, newer } = marks;
    const isFar = (mark: Mark, times: number): boolean =>
      now.seconds - mark.seconds >= LEAST.seconds && done - mark.done >= times * LEAST.done;
    const hasDoubled = (key: keyof Mark): boolean => now[key] - first[key] >= 2 * (newer[key] - first[key]);
    // Threads finish their things in bunches, so marks lie further apart than the first estimate needs.
    if (isFar(newer, 2) && (hasDoubled('seconds') || hasDoubled('done'))) marks = { first, older: newer, newer: now };
    const { older } = marks;
    const secondsLeft = ((now.seconds - older.seconds) * Math.max(0, 1 - share)) / (share - older.share);
    onProgress({ task, done, total, counted: true, ...(isFar(older, 1) && secondsLeft < Infinity && { secondsLeft }) });
  };
}

/**
 * Announces a search, and gives the options for it. It repeats its counted steps an unknown number of times, so their
 * reports only say that it goes on.
 */
export function searching<Options extends WorkOptions>(task: string, options: Options): Options {
  const { onProgress } = options;
  if (!onProgress) return options;
  let stage: Progress = { task, done: 0, total: 1 };
  onProgress(stage);
  return { ...options, onProgress: (progress) => onProgress(progress.counted ? stage : (stage = progress)) };
}
