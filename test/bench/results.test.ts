import { parse } from 'csv-parse/sync';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ResultsFile } from '../../bench/results.js';

it("a partial benchmark run replaces its own rows and keeps the others' as they were", () => {
  const folder = mkdtempSync(join(tmpdir(), 'flowcert-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, 'speed.csv');
  const names = ['a', 'b', 'c'];
  const taking = (seconds: number) => ({ seconds, runs: 3, figures: [{ name: 'seconds', value: seconds, atMost: 5 }] });
  const first = new ResultsFile(path, names, 'old');
  first.record('b', taking(-0.25));
  first.record('a', taking(1));
  const second = new ResultsFile(path, names, 'new');
  second.record('a', taking(7));
  second.record('c');
  expect(parse(readFileSync(path), { columns: true })).toMatchObject([
    { benchmark: 'a', value: '7', met: 'false', machine: 'new' },
    { benchmark: 'b', value: '-0.25', at_least: '', met: 'true', machine: 'old' },
    { benchmark: 'c', figure: 'completed', met: 'false' },
  ]);
});
