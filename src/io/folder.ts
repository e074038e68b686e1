// Every command's outputs go through here, under one rule: a run's files replace the earlier run's, and only a file
// that is still as flowcert wrote it is removed. Any other that is in the way, or could pass for a result, is set aside.
import { createHash, type Hash, randomUUID } from 'node:crypto';
import { chmodSync, copyFileSync, existsSync, lstatSync, mkdirSync, renameSync } from 'node:fs';
import { rmdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, posix } from 'node:path';
import lockfile from 'proper-lockfile';
import { InputError, NoAnswerError } from '../errors.js';
import { assertWritable, explainFailure, isDevice, writeAtomic } from './atomic.js';
import { ifPossible } from './attempt.js';
import { checkOutputFiles, type Inputs, inputTest } from './outputs.js';
import { digestOf, formatRecord, isUnedited, readRecord } from './record.js';

/** Texts by their names inside a folder, with "/" after a subfolder. A name without a text is not written. */
export type Files = Readonly<Record<string, string | undefined>>;

export interface FolderPlan {
  /** The files that the run may write, so that a clash is refused before the work. */
  readonly names?: readonly string[];
  /** These are neither overwritten, moved nor removed. */
  readonly inputs?: Inputs;
  /** Told of files that were set aside. */
  readonly onNotice?: (message: string) => void;
}

type Work<T> = (folder: OutputFolder) => Promise<T>;

/** A lock that its holder has not touched for `stale` ms is a killed run's. The retries outlast it. */
const LOCKING = { stale: 3000, update: 1000, retries: { retries: 18, factor: 1, minTimeout: 250 } };

/** For an --out that names a folder. The earlier run's files stay, unless `work` commits or throws NoAnswerError. */
export function withOutputFolder<T>(path: string, plan: FolderPlan, work: Work<T>): Promise<T> {
  return new OutputFolder(path, plan).hold(work);
}

/** The same for an --out that names a file, with `plan.names` beside it. Other runs may share its folder. */
export function withOutputFile<T>(file: string, plan: FolderPlan, work: Work<T>): Promise<T> {
  checkOutputFiles([file], plan.inputs ?? []);
  return new OutputFolder(dirname(file), plan, basename(file)).hold(work);
}

export class OutputFolder {
  private readonly staged = new Map<string, string>();
  private readonly growing = new Map<string, Hash>();
  private readonly kept: ((name: string) => boolean)[] = [];
  /** The start of the names of the record, the lock and the files that wait for the commit. */
  private readonly hidden: string;
  private readonly staging: string;
  private release?: () => Promise<void>;
  private created = false;

  /** `named` is the file that the user asked for, if they did not ask for the whole folder. */
  constructor(
    readonly path: string,
    private readonly plan: FolderPlan,
    private readonly named?: string,
  ) {
    this.hidden = named === undefined ? '.flowcert' : `.${named}.flowcert`;
    this.staging = this.at(`${this.hidden}-new/${randomUUID()}`);
  }

  async hold<T>(work: Work<T>): Promise<T> {
    if (this.named === undefined) assertWritable(this.path, 'folder');
    if (!this.device()) this.expect([`${this.hidden}-files.json`, ...(this.plan.names ?? [])]);
    try {
      // Any other folder is made and locked only when needed, so that an interrupted run leaves nothing behind.
      if (this.named === undefined && existsSync(this.path)) await this.create();
      return await work(this);
    } catch (error) {
      // "No" is this run's result, and an earlier "yes" would contradict it.
      if (error instanceof NoAnswerError) await this.commit({});
      throw error;
    } finally {
      await this.close();
    }
  }

  /** Makes and locks the folder now. Call it before `add`, and before storing results there. */
  async create(): Promise<void> {
    if (this.release) return;
    this.created = explainFailure(this.path, () => mkdirSync(this.path, { recursive: true })) !== undefined;
    const lockfilePath = this.at(`${this.hidden}-lock`);
    // A long solve can let the lock go stale. Whoever takes it then clears `staging`, and `stagedPath` notices that.
    const options = { ...LOCKING, lockfilePath, realpath: false, onCompromised: (): void => {} };
    this.release = await lockfile.lock(this.staging, options).catch((error: NodeJS.ErrnoException) => {
      const cause = 'another run is using this folder; wait for it, or choose another --out';
      throw new InputError(error.code === 'ELOCKED' ? cause : `cannot write here: ${error.code}`, { file: this.path });
    });
    explainFailure(this.path, () => {
      rmSync(dirname(this.staging), { recursive: true, force: true });
      mkdirSync(this.staging, { recursive: true });
    });
  }

  /** Refuses names that cannot be written, or that are inputs. */
  private expect(names: readonly string[]): void {
    const files = names.map((name) => this.at(name));
    checkOutputFiles(files, this.plan.inputs ?? []);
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
    const device = this.device();
    if (device) {
      writeAtomic(device, files[basename(device)] ?? '');
      return [device];
    }
    await this.create();
    for (const [name, text] of texts) this.add(name, text);
    this.expect([...this.staged.keys()]);
    explainFailure(this.path, () => this.exchange());
    return [...texts.map(([name]) => name), ...this.growing.keys()].map((name) => this.at(name));
  }

  private exchange(): void {
    const record = this.at(`${this.hidden}-files.json`);
    const earlier = readRecord(record);
    const isInput = inputTest(this.plan.inputs ?? []);
    const stays = (name: string): boolean =>
      !this.staged.has(name) && (isInput(this.at(name)) || this.kept.some((isKept) => isKept(name)));
    // Beside a named file, whatever has the name of one of its companions would pass for a part of this result.
    const companions = this.named === undefined ? [] : [this.named, ...(this.plan.names ?? [])];
    const claimed = new Set([...earlier.keys(), ...this.staged.keys(), ...companions]);
    const leaving = [...claimed].filter((name) => !stays(name) && this.has(name));
    const isOurs = (name: string): boolean =>
      [earlier, this.staged].some((digests) => isUnedited(record, name, digests.get(name)));
    // The user asked for the named file to be replaced, but may have forgotten that they edited an earlier result.
    const isGivenUp = (name: string): boolean => name === this.named && this.staged.has(name) && !earlier.has(name);
    const aside = leaving.filter((name) => !isOurs(name) && !isGivenUp(name));
    const recorded = [...[...earlier].filter(([name]) => stays(name)), ...this.staged];

    // All that needs room on the disk comes first. A run that is killed after this leaves files of one run only.
    writeFileSync(this.stagedPath(basename(record)), formatRecord(recorded));
    for (const name of this.staged.keys()) mkdirSync(dirname(this.at(name)), { recursive: true });
    for (const name of leaving.filter((each) => this.staged.has(each) && existsSync(this.at(each)))) {
      chmodSync(this.stagedPath(name), statSync(this.at(name)).mode);
    }
    this.setAside(aside);
    for (const name of leaving) rmSync(this.at(name), { force: true });
    if (recorded.length > 0) renameSync(this.stagedPath(basename(record)), record);
    else rmSync(record, { force: true });
    for (const name of this.staged.keys()) move(this.stagedPath(name), this.at(name));
    for (const name of leaving) {
      for (let place = posix.dirname(name); place !== '.'; place = posix.dirname(place)) removeIfEmpty(this.at(place));
    }
  }

  private setAside(names: readonly string[]): void {
    if (names.length === 0) return;
    let number = 1;
    while (this.has(`set-aside-${number}`)) number++;
    const folder = this.at(`set-aside-${number}`);
    for (const name of names) mkdirSync(dirname(join(folder, name)), { recursive: true });
    // Where letter case does not count, two of the names may be one file.
    for (const name of names) if (this.has(name)) move(this.at(name), join(folder, name));
    const listed = names.length > 4 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
    this.plan.onNotice?.(`Moved ${listed} to ${folder}: edited, or not on flowcert's record.`);
  }

  private async close(): Promise<void> {
    // Without `staging`, the lock has passed to another run.
    if (!existsSync(this.staging)) return;
    rmSync(dirname(this.staging), { recursive: true, force: true });
    await this.release?.().catch(() => {});
    if (this.created) removeIfEmpty(this.path);
  }

  private write(name: string, text: string, flag: 'w' | 'a'): void {
    explainFailure(this.at(name), () => {
      const file = this.stagedPath(name);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, text, { flag });
    });
  }

  private stagedPath(name: string): string {
    if (existsSync(this.staging)) return join(this.staging, name);
    throw new InputError('this folder was removed, or taken by another run, during the work', { file: this.path });
  }

  /** The named file, if it is a device or a pipe, beside which nothing belongs. */
  private device(): string | undefined {
    return this.named && isDevice(this.at(this.named)) ? this.at(this.named) : undefined;
  }

  /** Unlike existsSync, this also finds a link that leads nowhere. */
  private has(name: string): boolean {
    return ifPossible(() => lstatSync(this.at(name))) !== undefined;
  }

  private at(name: string): string {
    return join(this.path, name);
  }
}

function move(from: string, to: string): void {
  // A subfolder may be a link to another disk, where no rename reaches.
  if (statSync(dirname(from)).dev === statSync(dirname(to)).dev) return renameSync(from, to);
  copyFileSync(from, to);
  rmSync(from);
}

function removeIfEmpty(folder: string): void {
  ifPossible(() => rmdirSync(folder));
}
