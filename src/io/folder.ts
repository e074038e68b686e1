// An output folder holds one run. The run takes a lock, gathers its files inside the lock's own folder, and only when
// all are written exchanges them for the earlier run's.
import { createHash, type Hash } from 'node:crypto';
import { chmodSync, existsSync, lstatSync, mkdirSync, rmdirSync, type Stats, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import { InputError, NoAnswerError } from '../errors.js';
import { assertWritable, explained, explainFailure } from './atomic.js';
import { ifPossible } from './attempt.js';
import { digestOf, formatRecord, holds, readRecord, RECORD_FILE, UNVERIFIED, type Written } from './folder-record.js';
import { type Lock, tagOf, takeLock } from './lock.js';
import { amountToReport, lookalikes } from './lookalikes.js';
import { type Move, moveAll } from './moves.js';
import { realPath } from './names.js';
import { checkOutputFiles, type Inputs, inputTest } from './outputs.js';

/** Texts by their names inside a folder, with "/" after a subfolder. A name without a text is not written. */
export type Files = Readonly<Record<string, string | undefined>>;

export interface FolderPlan {
  /** The files that the run may write, so that a clash is refused before the work. */
  readonly names?: readonly string[];
  /** These are neither overwritten, moved nor removed. */
  readonly inputs?: Inputs;
  /** Told of files that were set aside, or that could be taken for this run's. */
  readonly onNotice?: (message: string) => void;
}

/** Files that flowcert cannot vouch for are moved into a folder of this name and a number. */
const SET_ASIDE = 'set-aside';

const LOCK = '.flowcert-lock';

/** Locks the folder while `work` runs. The earlier run's files stay, unless `work` commits or throws NoAnswerError. */
export async function withOutputFolder<T>(
  path: string,
  plan: FolderPlan,
  work: (folder: OutputFolder) => Promise<T>,
): Promise<T> {
  const folder = new OutputFolder(path, plan);
  try {
    await folder.open();
    return await work(folder);
  } catch (error) {
    // "No" is this run's result, and an earlier "yes" would contradict it.
    if (error instanceof NoAnswerError) await folder.commit({});
    throw error;
  } finally {
    folder.close();
  }
}

export class OutputFolder {
  private readonly staged = new Map<string, string>();
  private readonly growing = new Map<string, Hash>();
  private readonly kept: ((name: string) => boolean)[] = [];
  private reservation?: Lock;
  private lock?: Lock;
  private created = false;

  constructor(
    readonly path: string,
    private readonly plan: FolderPlan,
  ) {}

  async open(): Promise<void> {
    assertWritable(this.path, 'folder');
    this.expect([RECORD_FILE, ...(this.plan.names ?? [])]);
    // A folder that does not exist yet is not made, so that an interrupted run leaves nothing behind. It is reserved by
    // a lock in the system's temporary folder, if that can be written.
    try {
      this.reservation = await takeLock(tmpdir(), `${LOCK}-${tagOf(realPath(this.path))}`, this.path);
    } catch (error) {
      if (error instanceof InputError) throw error;
    }
    if (!this.reservation || existsSync(this.path)) await this.create();
  }

  /** Makes the folder now. Call it before `add`, and before storing results there. */
  async create(): Promise<void> {
    this.created ||= !existsSync(this.path);
    this.lock ??= await takeLock(this.path, LOCK, this.path).catch((error: unknown) => {
      throw explained(error, this.path);
    });
  }

  /** Refuses names that cannot be written, or that are inputs. */
  expect(names: readonly string[]): void {
    checkOutputFiles(
      names.map((name) => this.at(name)),
      this.plan.inputs ?? [],
    );
  }

  /** Takes over these files of the earlier run, because this run is about them. */
  keep(isKept: (name: string) => boolean): void {
    this.kept.push(isKept);
  }

  /** Stages one file, for a run whose files would not all fit in memory. It appears with the commit. */
  add(name: string, text: string): void {
    this.write(name, text, 'w');
    this.staged.set(name, digestOf(name, text));
  }

  /** The same for one piece of a file that would not fit in memory by itself. */
  append(name: string, text: string): void {
    this.write(name, text, 'a');
    const hash = (this.growing.get(name) ?? createHash('sha256')).update(text);
    this.growing.set(name, hash);
    this.staged.set(name, hash.copy().digest('hex'));
  }

  /** Replaces the earlier run by the added files and these. Returns the paths of these, then of any appended ones. */
  async commit(files: Files): Promise<string[]> {
    const texts = Object.entries(files).filter((file): file is [string, string] => file[1] !== undefined);
    if (texts.length === 0 && !existsSync(this.path)) return [];
    await this.create();
    for (const [name, text] of texts) this.add(name, text);
    this.expect([...this.staged.keys()]);
    explainFailure(this.path, () => this.exchange());
    return [...texts.map(([name]) => name), ...this.growing.keys()].map((name) => this.at(name));
  }

  close(): void {
    this.lock?.release();
    if (this.created) removeIfEmpty(this.path);
    this.reservation?.release();
  }

  private write(name: string, text: string, flag: 'w' | 'a'): void {
    explainFailure(this.at(name), () => {
      const file = this.scratch('new', name);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text, { flag });
    });
  }

  private exchange(): void {
    const { earlier, kept, aside, strays } = this.survey();
    const removed = earlier.filter((file) => !kept.includes(file)).map(([name]) => name);
    const asideFolder = this.freeAsideFolder();
    for (const name of removed.filter((each) => this.staged.has(each))) {
      chmodSync(this.scratch('new', name), lstatSync(this.at(name)).mode);
    }
    // The earlier run leaves before this one arrives, and meanwhile the record lists both. So a process that is killed
    // here leaves a part of one run, which the next run knows for flowcert's.
    moveAll([
      ...aside.map((name): Move => [this.at(name), join(asideFolder, name)]),
      ...this.recordMoves('during', [...new Set([...earlier, ...kept, ...this.staged])]),
      ...removed.map((name): Move => [this.at(name), this.scratch('old', name)]),
      ...[...this.staged.keys()].map((name): Move => [this.scratch('new', name), this.at(name)]),
      ...this.recordMoves('after', [...kept, ...this.staged]),
    ]);
    for (const name of [...removed, ...aside]) {
      for (let place = posix.dirname(name); place !== '.'; place = posix.dirname(place)) removeIfEmpty(this.at(place));
    }
    const { onNotice } = this.plan;
    if (aside.length > 0) onNotice?.(`Moved ${some(aside)} to ${asideFolder}: edited, or not on flowcert's record.`);
    if (strays.length > 0) onNotice?.(`Left in ${this.path}, but not from this run: ${some(strays)}.`);
  }

  /**
   * Sorts what the folder holds. `earlier` files have the very bytes that flowcert wrote, and only they may be removed.
   * `kept` ones stay on the record, `aside` ones are moved out of the way, and `strays` stay and are only mentioned.
   */
  private survey(): { earlier: Written[]; kept: Written[]; aside: string[]; strays: string[] } {
    const record = readRecord(this.path);
    const isInput = inputTest(this.plan.inputs ?? []);
    const stays = (name: string): boolean =>
      !this.staged.has(name) && (isInput(this.at(name)) || this.kept.some((isKept) => isKept(name)));
    // On a file system that ignores letter case, a study that was renamed from "A" to "a" gives one file two names.
    const key = (name: string): string => `${entryAt(this.at(name))?.ino} ${name.toLowerCase()}`;
    const distinct = <T>(items: readonly T[], nameOf: (item: T) => string): Map<string, T> =>
      new Map(items.map((item) => [key(nameOf(item)), item]));
    const own = distinct(
      [...(record ?? []), ...this.staged].filter((file) => holds(this.path, file)),
      ([name]) => name,
    );
    const foreign = (names: readonly string[]): string[] =>
      [...distinct(names, String)]
        .filter(([id, name]) => !own.has(id) && !stays(name) && entryAt(this.at(name)))
        .map(([, name]) => name);

    const alike = lookalikes(this.path);
    const listed = record ?? (amountToReport(alike) ? alike.map((name): Written => [name, UNVERIFIED]) : []);
    const unverified = listed.filter(([name, digest]) => digest === UNVERIFIED && alike.includes(name));
    const aside = foreign([...this.staged.keys(), ...unverified.map(([name]) => name)]);
    const strays = foreign([...alike, ...listed.map(([name]) => name)]).filter((name) => !aside.includes(name));
    const earlier = [...own.values()];
    return { earlier, kept: [...earlier, ...unverified].filter(([name]) => stays(name)), aside, strays };
  }

  /** The moves that put a new record in place. The old one is moved too, so that a failure can bring it back. */
  private recordMoves(stage: 'during' | 'after', files: readonly Written[]): Move[] {
    const [record, next] = [this.at(RECORD_FILE), this.scratch(stage)];
    writeFileSync(next, formatRecord(files));
    const arrival: Move = [next, record];
    return stage === 'after' || entryAt(record) ? [[record, this.scratch(`before-${stage}`)], arrival] : [arrival];
  }

  private freeAsideFolder(): string {
    for (let number = 1; ; number++) {
      const asideFolder = this.at(`${SET_ASIDE}-${number}`);
      if (!entryAt(asideFolder)) return asideFolder;
    }
  }

  private scratch(...parts: string[]): string {
    if (!this.lock) throw new Error('the output folder has not been created');
    if (!existsSync(this.lock.path)) {
      throw new InputError('this folder was removed, or taken by another run, during the work', { file: this.path });
    }
    return join(this.lock.path, ...parts);
  }

  private at(name: string): string {
    return join(this.path, name);
  }
}

/** Unlike existsSync, this also finds a link that leads nowhere. */
function entryAt(path: string): Stats | undefined {
  return ifPossible(() => lstatSync(path));
}

function removeIfEmpty(folder: string): void {
  ifPossible(() => rmdirSync(folder));
}

function some(names: readonly string[]): string {
  return names.length > 4 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more files` : names.join(', ');
}
