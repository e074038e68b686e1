import { availableParallelism } from 'node:os';

export interface Progress {
  /** What is being done, in a few words. */
  readonly task: string;
  readonly done: number;
  readonly total: number;
  /** Set if `total` is a number of things to do. In a search it is only a guess. */
  readonly counted?: true;
  /** For this task alone, if it is counted, once its pace is known. */
  readonly secondsLeft?: number;
}

/** Options of every long computation. They never change its result. */
export interface WorkOptions {
  /** Most threads to use. Default: one per core. */
  readonly threads?: number;
  readonly onProgress?: (progress: Progress) => void;
}

export function threadCount({ threads }: WorkOptions): number {
  return Math.max(1, Math.min(threads ?? Infinity, availableParallelism()));
}
