import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';

export interface Run {
  /** Wall time from start to exit. */
  readonly seconds: number;
  /** Peak resident memory of all threads. Only for runs of `runNode`. */
  readonly peakMiB?: number;
  /** User and system time of all threads, which other work on the machine affects less. Only for runs of `runNode`. */
  readonly cpuSeconds?: number;
  readonly output: string;
}

export interface RunOptions {
  /** Exit codes that are not a failure. Default: 0. */
  readonly codes?: readonly number[];
  readonly cwd?: string;
}

/** Makes a Node process write what it has used to descriptor 3 as it exits. */
const USAGE_HOOK = `import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

export async function runProgram(program: string, args: readonly string[], options: RunOptions = {}): Promise<Run> {
  const began = performance.now();
  const child = spawn(program, args, { cwd: options.cwd, stdio: ['ignore', 'pipe', 'pipe', 'pipe'] });
  const exited = new Promise<{ status: number | string | null; seconds: number }>((resolve, reject) => {
    child.on('error', reject);
    child.on('exit', (code, signal) =>
      resolve({ status: code ?? signal, seconds: (performance.now() - began) / 1000 }),
    );
  });
  const streams = Promise.all([1, 2, 3].map((descriptor) => text(child.stdio[descriptor] as Readable)));
  const [{ status, seconds }, [output, errors, usage]] = await Promise.all([exited, streams]);
  if (!(options.codes ?? [0]).some((code) => code === status)) {
    throw new Error(`ended with ${status}: ${(errors.trim() || output.trim()).slice(-300).replace(/\s+/g, ' ')}`);
  }
  if (usage === '') return { seconds, output };
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(usage) as NodeJS.ResourceUsage;
  return { seconds, output, peakMiB: maxRSS / 1024, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6 };
}

export function runNode(args: readonly string[], options?: RunOptions): Promise<Run> {
  const hook = `data:text/javascript,${encodeURIComponent(USAGE_HOOK)}`;
  return runProgram(process.execPath, ['--import', hook, ...args], options);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median times and the highest peak of several runs, with the last one's output. */
export interface Timing extends Run {
  readonly runs: number;
}

/** Once this much time is spent, a job is not run again: the noise in so long a run is small. */
const PATIENCE_SECONDS = 60;

export async function repeat(times: number, run: () => Promise<Run>): Promise<Timing> {
  const runs: Run[] = [];
  const began = performance.now();
  do runs.push(await run());
  while (runs.length < times && performance.now() - began < 1000 * PATIENCE_SECONDS);
  const peaks = runs.flatMap(({ peakMiB }) => peakMiB ?? []);
  const cpu = runs.flatMap(({ cpuSeconds }) => cpuSeconds ?? []);
  return {
    cpuSeconds: cpu.length > 0 ? median(cpu) : undefined,
    seconds: median(runs.map(({ seconds }) => seconds)),
    peakMiB: peaks.length > 0 ? Math.max(...peaks) : undefined,
    output: runs[runs.length - 1].output,
    runs: runs.length,
  };
}
