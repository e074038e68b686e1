import { expect, it } from 'vitest';
import { runTasks, type TaskRunner } from '../../src/runtime/scheduler.js';
import type { Progress } from '../../src/runtime/work.js';

const alone = <Result>(run: TaskRunner<Result>) => ({
  tasks: 5,
  threads: 1,
  run,
  module: 'unused',
  job: undefined,
  progress: { task: 'squaring', total: 100 },
});

it('gives the results in order, and reports progress in the units asked for', async () => {
  const reports: Progress[] = [];
  const squares = alone((task) => task ** 2);
  expect(await runTasks(squares, { onProgress: (report) => reports.push(report) })).toEqual([0, 1, 4, 9, 16]);
  expect(reports.map(({ done }) => done)).toEqual([0, 20, 40, 60, 80, 100]);
});

it('hands out nothing after a stop, and keeps every result up to it', async () => {
  const stopping = alone((task, stop) => {
    if (task === 2) stop();
    return task;
  });
  expect(await runTasks(stopping, {})).toEqual([0, 1, 2]);
});

it('passes on the error of a task', async () => {
  const failing = alone(() => {
    throw new Error('no luck');
  });
  await expect(runTasks(failing, {})).rejects.toThrow('no luck');
});
