// Progress on standard error: one line that is redrawn in a terminal, and now and then a new line in a log.
import type { Clock } from '../src/runtime/progress.js';
import type { Progress, WorkOptions } from '../src/runtime/work.js';
import { CLEAR_LINE, printable, redraws } from './terminal.js';

/** In seconds. Work that ends sooner shows nothing. */
const QUIET = { terminal: 1, log: 30 };
const REDRAW_SECONDS = 0.25;
/** A log's next line comes after this share of the time so far, and no sooner than its first: 30 lines in an hour. */
const LOG_SHARE = 0.1;

type Screen = Pick<NodeJS.WriteStream, 'isTTY' | 'columns'> & { write(text: string): unknown };

export class ProgressLine {
  private readonly start: number;
  private readonly isTerminal: boolean;
  /** These times count from the start. */
  private due: number;
  private latest?: Progress & { readonly seconds: number };
  private isDrawn: boolean = false;

  constructor(
    private readonly screen: Screen,
    private readonly clock: Clock,
  ) {
    this.start = clock();
    this.isTerminal = redraws(screen);
    this.due = this.isTerminal ? QUIET.terminal : QUIET.log;
  }

  report(progress: Progress): void {
    // No timer runs while this thread computes, so a new stage may have no later chance to be drawn.
    if (this.isDrawn && progress.task !== this.latest?.task) this.due = 0;
    this.latest = { ...progress, seconds: this.clock() - this.start };
    this.show();
  }

  show(): void {
    const seconds = this.clock() - this.start;
    if (!this.latest || seconds < this.due) return;
    const text = printable(describe(this.latest, seconds - this.latest.seconds)).replaceAll('\n', ' ');
    const line = `[${clockTime(seconds)}] ${text}`;
    // A line that wraps could not be cleared.
    this.screen.write(this.isTerminal ? CLEAR_LINE + line.slice(0, (this.screen.columns || 80) - 1) : `${line}\n`);
    this.isDrawn = this.isTerminal;
    this.due = seconds + (this.isTerminal ? REDRAW_SECONDS : Math.max(QUIET.log, LOG_SHARE * seconds));
  }

  clear(): void {
    if (this.isDrawn) this.screen.write(CLEAR_LINE);
  }
}

/** `age` is that of the report, in seconds. An estimate that has run out is no longer shown. */
function describe({ task, done, total, counted, secondsLeft = 0 }: Progress, age: number): string {
  if (!counted) return task;
  const left = secondsLeft > age ? `, about ${roughTime(secondsLeft - age)} left` : '';
  return `${task}: ${done} of ${total}${left}`;
}

function clockTime(seconds: number): string {
  const twoDigits = (value: number): string => String(Math.floor(value) % 60).padStart(2, '0');
  const minutes = seconds / 60;
  const first = minutes < 60 ? Math.floor(minutes) : `${Math.floor(minutes / 60)}:${twoDigits(minutes)}`;
  return `${first}:${twoDigits(seconds)}`;
}

function roughTime(seconds: number): string {
  if (seconds < 90) return `${seconds < 20 ? Math.ceil(seconds) : 5 * Math.round(seconds / 5)} s`;
  return seconds < 90 * 60 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export async function withProgress<T>(work: (onProgress: WorkOptions['onProgress']) => Promise<T>): Promise<T> {
  const line = new ProgressLine(process.stderr, process.uptime);
  // The time goes on while other threads or machines do the work.
  const timer = setInterval(() => line.show(), 1000 * REDRAW_SECONDS).unref();
  try {
    return await work((progress) => line.report(progress));
  } finally {
    clearInterval(timer);
    line.clear();
  }
}
