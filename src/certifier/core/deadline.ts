// A deadline is a time on the clock of `performance.now()`, in milliseconds, or Infinity.

/** Abandons a step from deep inside it. The search that set the deadline catches it, and keeps what it has proved. */
export class OutOfTime extends Error {}

export function secondsLeft(deadline: number): number {
  return (deadline - performance.now()) / 1000;
}

/** Throws OutOfTime once the deadline has passed. */
export function checkTime(deadline: number): void {
  if (secondsLeft(deadline) <= 0) throw new OutOfTime();
}
