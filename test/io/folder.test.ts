import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { withOutputFolder } from '../../src/io/folder.js';
import { takeLock } from '../../src/io/lock.js';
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
      'b.csv': 'my b.csv',
      'sub/mine': 'my sub/mine',
    });
    expect(onNotice.mock.calls.flat()).toEqual([
      expect.stringContaining('Moved a.csv'),
      expect.stringContaining('not from this run: b.csv'),
    ]);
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
    expect(contentsOf(out)).toEqual({ 'times.csv': 's,7' });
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

  it.each(['writeFileSync', 'renameSync'] as const)(
    'keeps the earlier run whole, whichever %s finds the disk full',
    async (call) => {
      const out = await afterFirst();
      fs.writeFileSync(join(out, 'a.csv'), 'edited');
      let failures = 0;
      for (let done = false; !done;) {
        let calls = 0;
        vi.mocked(fs[call]).mockImplementation((from, to) => {
          if (calls++ === failures) throw Object.assign(new Error('full'), { code: 'ENOSPC', syscall: 'write' });
          real[call](from as string, to as string);
        });
        done = await writeRun(out, SECOND).then(
          () => true,
          (error: Error) => {
            expect(error.message).toContain('the disk is full');
            expect(contentsOf(out)).toEqual({ ...FIRST, 'a.csv': 'edited' });
            failures++;
            return false;
          },
        );
      }
      expect(failures).toBeGreaterThan(3);
      expect(Object.values(contentsOf(out)).sort()).toEqual(['edited', 'second a', 'second d']);
    },
  );

  it('refuses a second run by any spelling of its path, even before it exists', async () => {
    const root = folder();
    fs.symlinkSync(root, join(root, 'link'));
    await withOutputFolder(join(root, 'out'), {}, async () => {
      await expect(writeRun(join(root, 'link', 'out'), FIRST)).rejects.toThrow('another run is using this folder');
    });
    expect(fs.readdirSync(root)).toEqual(['link']);
    await writeRun(join(root, 'out'), FIRST);
  });

  it('does not commit once its lock has been taken away', async () => {
    const out = await afterFirst();
    const run = withOutputFolder(out, {}, (held) => {
      held.add('early.json', 'lost');
      for (const name of fs.readdirSync(out).filter((each) => each.includes('lock')))
        fs.rmSync(join(out, name), { recursive: true });
      return held.commit(SECOND);
    });
    await expect(run).rejects.toThrow('taken by another run');
    expect(contentsOf(out)).toEqual(FIRST);
  });
});

describe('a lock', () => {
  it('of another machine holds until it has been silent for a minute', async () => {
    const place = folder();
    const theirs = join(place, 'lock-000000000000-1-1-00000000');
    fs.mkdirSync(theirs);
    await expect(takeLock(place, 'lock', 'out')).rejects.toThrow('on another machine');
    fs.utimesSync(theirs, new Date(), new Date(Date.now() - 61_000));
    (await takeLock(place, 'lock', 'out')).release();
    expect(fs.readdirSync(place)).toEqual([]);
  });

  it.runIf(process.platform === 'linux')('is not held by a later process with the same number', async () => {
    const place = folder();
    const { path } = await takeLock(place, 'lock', 'out');
    fs.renameSync(path, path.replace(/-\d+(-\w+)$/, '-1$1'));
    const next = await takeLock(place, 'lock', 'out');
    expect(fs.readdirSync(place)).toEqual([basename(next.path)]);
  });
});

it.each([
  ['..', 'linux', '_.._'],
  ['.', 'linux', '_._'],
  ['a\ud800/b\n', 'linux', 'a__b_'],
  ['é'.repeat(125), 'linux', 'é'.repeat(100)],
  ['aux', 'linux', 'aux'],
  ['Aux.2', 'win32', '_Aux.2'],
  ['a:b.', 'win32', 'a_b_'],
])('makes a folder name of %j on %s', (name, platform, expected) => {
  expect(folderName(name, platform)).toBe(expected);
});
