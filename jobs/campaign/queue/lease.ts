import type { Job } from 'bullmq';

/**
 * Tasks run on other threads, so this one is always free to renew its locks, and they can be short: a dead worker's
 * task is back in the queue within the lock's time and one round of the check for stalled jobs. BullMQ's own renewal
 * goes by job id, and so drops the lock of a job that was sent again while we still ran its first copy.
 */
export const LOCKING = { lockDuration: 6000, stalledInterval: 1000, skipLockRenewal: true };
const RENEW_MS = 1000;

/**
 * Keeps a job's lock while `work` runs. The signal that `work` gets aborts with `stop`, or when the lock is gone: the
 * job was then deleted or given to another worker, and Redis would refuse our result.
 */
export async function withLease<T>(job: Job, stop: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const lease = new AbortController();
  const end = (): void => lease.abort();
  const renew = async (): Promise<void> => {
    // While Redis cannot be reached the lock may yet be ours, so the work goes on.
    if ((await job.extendLock(job.token ?? '', LOCKING.lockDuration).catch(() => 1)) === 0) end();
  };
  const timer = setInterval(renew, RENEW_MS);
  stop.addEventListener('abort', end);
  if (stop.aborted) end();
  try {
    return await work(lease.signal);
  } finally {
    clearInterval(timer);
    stop.removeEventListener('abort', end);
  }
}
