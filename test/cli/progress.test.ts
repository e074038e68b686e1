import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { ProgressLine } from '../../cli/progress.js';
import { counter, searching } from '../../src/runtime/progress.js';
import type { Progress } from '../../src/runtime/work.js';

/** The last report of a stage of 1,000 things, given the seconds at which so many were done. */
function lastReport(...moments: [seconds: number, done: number, share?: number][]): Progress | undefined {
  const reports: Progress[] = [];
  let now = 0;
  const count = counter('Counting', 1000, { onProgress: (report) => reports.push(report) }, () => now);
  for (const [seconds, done, share] of moments) {
    now = seconds;
    count(done, share);
  }
  return reports.at(-1);
}

const steadily = (from: number, length: number, before: number = 0): [number, number][] =>
  Array.from({ length }, (_, k) => [from + 3 * (k + 1), before + k + 1]);

describe('the time that is left', () => {
  it('follows from the pace', () => {
    expect(lastReport([0, 0], ...steadily(0, 100))?.secondsLeft).toBeCloseTo(2700);
  });

  it('is not guessed from one thing, or from an instant', () => {
    expect(lastReport([0, 0], [60, 1])).toEqual({ task: 'Counting', done: 1, total: 1000, counted: true });
    expect(lastReport([0, 0], [0.5, 10])?.secondsLeft).toBeUndefined();
  });

  it('is not shortened by stored results, or by those that a queue had ready', () => {
    expect(lastReport([0, 900], ...steadily(0, 2, 900))?.secondsLeft).toBeCloseTo(294);
    expect(lastReport([0, 0], [0.1, 900], ...steadily(0.1, 10, 900))?.secondsLeft).toBeCloseTo(270);
  });

  it('outgrows a wait for workers', () => {
    expect(lastReport([0, 0], ...steadily(3600, 10))?.secondsLeft).toBeCloseTo(2970);
  });

  it('weighs things by their cost', () => {
    expect(lastReport([0, 0, 0], [30, 2, 0.75])?.secondsLeft).toBeCloseTo(10);
  });

  it('is not given by a step that a search repeats', () => {
    const reports: Progress[] = [];
    const options = searching('Searching', { onProgress: (report: Progress) => reports.push(report) });
    counter('Sweeping', 10, options)(5);
    options.onProgress({ task: 'Refining', done: 1, total: 9 });
    counter('Sweeping', 10, options)(5);
    expect(reports.map(({ task }) => task)).toEqual(['Searching', 'Searching', 'Refining', 'Refining']);
    expect(reports.some(({ counted }) => counted)).toBe(false);
  });
});

describe('the line of progress', () => {
  function open(isTTY: boolean, term: string = 'xterm') {
    vi.stubEnv('TERM', term);
    onTestFinished(() => void vi.unstubAllEnvs());
    const written: string[] = [];
    let now = 0;
    const line = new ProgressLine({ isTTY, columns: 50, write: (text) => written.push(text) }, () => 100 + now);
    const at = (seconds: number, progress?: Progress): void => {
      now = seconds;
      if (progress) line.report(progress);
      else line.show();
    };
    return { line, at, written };
  }
  const sampling = { task: 'Sampling', done: 5, total: 20, counted: true, secondsLeft: 600 } as const;

  it('is redrawn in a terminal, within its width, and cleared at the end', () => {
    const { line, at, written } = open(true);
    at(0.9, sampling);
    at(65, sampling);
    at(65.1, sampling);
    at(65.2, { task: `a\x1b[2J\n${'b'.repeat(60)}`, done: 1, total: 4 });
    line.clear();
    expect(written.join('').split('\r\x1b[K')).toEqual([
      '',
      '[1:05] Sampling: 5 of 20, about 10 min left',
      `[1:05] a\\u001b[2J ${'b'.repeat(31)}`,
      '',
    ]);
  });

  it('counts down between reports, and drops an estimate that has run out', () => {
    const { at, written } = open(false);
    at(0, sampling);
    at(555);
    at(3723);
    expect(written).toEqual(['[9:15] Sampling: 5 of 20, about 45 s left\n', '[1:02:03] Sampling: 5 of 20\n']);
  });

  it.each([
    [false, 'xterm'],
    [true, 'dumb'],
  ])('gives a log no line for a short run, and some plain ones in an hour (terminal %s, %s)', (isTTY, term) => {
    const { line, at, written } = open(isTTY, term);
    for (let seconds = 0; seconds < 3600; seconds++) at(seconds, { task: 'Refining', done: seconds, total: 4000 });
    line.clear();
    expect(written[0]).toBe('[0:30] Refining\n');
    expect(written.join('')).toMatch(/^(\[[\d:]+\] Refining\n){25,40}$/);
  });
});
