import * as fs from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { withOutputFolder } from '../../src/io/folder.js';
import { folderName } from '../../src/io/names.js';
import { contentsOf, writeRun } from '../support/output-folder.js';
import { scratchFolders } from '../support/scratch.js';

vi.mock('node:fs', { spy: true });
const real = await vi.importActual<typeof fs>('node:fs');
afterEach(() => void vi.resetAllMocks());

const folder = scratchFolders();
const FIRST = { 'a.csv': 'first a', 'b.csv': 'first b', 'sub/deep/c.json': 'first c' };
const SECOND = { 'a.csv': 'second a', 'other/d.json': 'second d' };

async function afterFirst() {
  const out = folder();
  await writeRun(out, FIRST);
  return out;
}

describe('an output folder', () => {
  it('holds the last run only, and lists its files in their order', async () => {
    const out = await afterFirst();
    fs.chmodSync(join(out, 'a.csv'), 0o600);
    expect(await writeRun(out, { ...SECOND, 'b.csv': undefined })).toEqual(
      Object.keys(SECOND).map((name) => join(out, name)),
    );
    expect(contentsOf(out)).toEqual(SECOND);
    expect(fs.readdirSync(out)).toEqual(['.flowcert-files.json', 'a.csv', 'other']);
    expect(fs.statSync(join(out, 'a.csv')).mode & 0o777).toBe(0o600);
  });

  it("never loses a user's own or edited file", async () => {
    const out = await afterFirst();
    for (const name of ['a.csv', 'b.csv', 'sub/mine']) fs.writeFileSync(join(out, name), `my ${name}`);
    const onNotice = vi.fn();
    await writeRun(out, SECOND, { onNotice });
    expect(contentsOf(out)).toEqual({
      ...SECOND,
      'set-aside-1/a.csv': 'my a.csv',
      'set-aside-1/b.csv': 'my b.csv',
      'sub/mine': 'my sub/mine',
    });
    expect(onNotice.mock.calls.flat()).toEqual([expect.stringContaining('Moved a.csv, b.csv')]);
    fs.writeFileSync(join(out, 'a.csv'), 'again');
    await writeRun(out, SECOND);
    expect(contentsOf(out)).toMatchObject({ 'set-aside-1/a.csv': 'my a.csv', 'set-aside-2/a.csv': 'again' });
  });

  it('tells an edited table of times from its own, though the record holds no time', async () => {
    const out = folder();
    await writeRun(out, { 'times.csv': 's,0.1' });
    await writeRun(out, { 'times.csv': 's,0.25' });
    fs.writeFileSync(join(out, 'times.csv'), 's,7');
    fs.utimesSync(join(out, 'times.csv'), new Date(), new Date(Date.now() + 1000));
    await writeRun(out, {});
    expect(contentsOf(out)).toEqual({ 'set-aside-1/times.csv': 's,7' });
  });

  it("keeps an earlier run's file that is now an input", async () => {
    const out = await afterFirst();
    await writeRun(out, SECOND, { inputs: [join(out, 'b.csv')] });
    expect(contentsOf(out)).toEqual({ ...SECOND, 'b.csv': 'first b' });
    await expect(writeRun(out, FIRST, { inputs: [join(out, 'b.csv')] })).rejects.toThrow('would overwrite');
  });

  it('follows no record out of the folder', async () => {
    const outer = await afterFirst();
    const record = fs.readFileSync(join(outer, '.flowcert-files.json'), 'utf8');
    fs.writeFileSync(join(outer, 'sub', '.flowcert-files.json'), record.replace('a.csv', '../a.csv'));
    await writeRun(join(outer, 'sub'), {});
    expect(contentsOf(outer)).toMatchObject(FIRST);
  });

  it('is cleared by an answer of no, and left alone by bad input', async () => {
    const out = await afterFirst();
    const failing = (error: Error) =>
      expect(withOutputFolder(out, {}, () => Promise.reject(error))).rejects.toBe(error);
    await failing(new InputError('bad'));
    expect(contentsOf(out)).toEqual(FIRST);
    await failing(new NoAnswerError('no'));
    expect(contentsOf(out)).toEqual({});
  });

  it('keeps the earlier run whole, whichever write finds the disk full', async () => {
    const out = await afterFirst();
    fs.writeFileSync(join(out, 'a.csv'), 'edited');
    for (const failing of [0, 1, 2]) {
      let calls = 0;
      vi.mocked(fs.writeFileSync).mockImplementation((...args) => {
        if (calls++ === failing) throw Object.assign(new Error('full'), { code: 'ENOSPC', syscall: 'write' });
        real.writeFileSync(...args);
      });
      await expect(writeRun(out, SECOND)).rejects.toThrow('the disk is full');
      expect(contentsOf(out)).toEqual({ ...FIRST, 'a.csv': 'edited' });
    }
  });

  it('does not commit once its lock has been taken away', async () => {
    const out = await afterFirst();
    const run = withOutputFolder(out, {}, (held) => {
      held.add('early.json', 'lost');
      for (const name of fs.readdirSync(out).filter((each) => /lock|new/.test(each)))
        fs.rmSync(join(out, name), { recursive: true });
      return held.commit(SECOND);
    });
    await expect(run).rejects.toThrow('taken by another run');
    expect(contentsOf(out)).toEqual(FIRST);
  });
});

it.each([
  ['..', '_'],
  ['a/b\\c', 'a_b_c'],
  ['aux', 'aux_'],
  ['Süd 2', 'Süd 2'],
])('makes a folder name of %j', (name, expected) => expect(folderName(name)).toBe(expected));
