import { randomBytes, randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, readlinkSync, rmSync, statSync, utimesSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../errors.js';
import { ifPossible } from './attempt.js';
import { sha256 } from './digest.js';

/** A process on another machine cannot be asked whether it lives, so each touches its lock this often. */
const HEARTBEAT_MS = 5_000;
const SILENCE_MS = 60_000;

const ATTEMPTS = 4;

/** Machine, process, the time at which that process started, and a number that tells its locks apart. */
const OWNER = /^([0-9a-f]{12})-([1-9]\d*)-(\d*)-[0-9a-f]{8}$/;

export interface Lock {
  /** A folder of the holder's own. It is removed with the lock, also when the lock of a dead process is cleared. */
  readonly path: string;
  release(): void;
}

/**
 * Takes the lock `name` in the folder `place`, or refuses to use `output`. Each contender makes a folder and then looks
 * for those of others, so two can never both win, and clearing a dead one's folder cannot harm a live one's.
 */
export async function takeLock(place: string, name: string, output: string): Promise<Lock> {
  const own = `${name}-${machine()}-${process.pid}-${statusOf(process.pid)?.started ?? ''}-${randomBytes(4).toString('hex')}`;
  const path = join(place, own);
  const remove = (): void => rmSync(path, { recursive: true, force: true });
  for (let attempt = 1; ; attempt++) {
    mkdirSync(path, { recursive: true });
    const others = readdirSync(place).filter((entry) => entry !== own && entry.startsWith(`${name}-`));
    const [holder] = others.flatMap((entry) => holderOf(join(place, entry), entry.slice(name.length + 1)) ?? []);
    if (holder === undefined) break;
    remove();
    if (attempt === ATTEMPTS) {
      throw new InputError(`another run is using this folder (${holder}); wait for it, or choose another --out`, {
        file: output,
      });
    }
    // Two that start together see each other, and both step back.
    await sleep(randomInt(5, 60));
  }
  const heartbeat = setInterval(() => ifPossible(() => utimesSync(path, new Date(), new Date())), HEARTBEAT_MS).unref();
  return {
    path,
    release(): void {
      clearInterval(heartbeat);
      ifPossible(remove);
    },
  };
}

/** Describes the live holder of a lock. A dead one's lock is cleared. */
function holderOf(path: string, owner: string): string | undefined {
  const [, where, pid, started] = OWNER.exec(owner) ?? [];
  if (where === undefined) return undefined;
  if (where === machine()) {
    if (isRunning(Number(pid), started)) return `process ${pid}`;
  } else if (Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < SILENCE_MS) {
    return `on another machine; if it was killed, its lock ends within ${SILENCE_MS / 1000} s`;
  }
  ifPossible(() => rmSync(path, { recursive: true, force: true }));
  return undefined;
}

function isRunning(pid: number, started: string): boolean {
  const status = statusOf(pid);
  // A killed process stays listed, in state Z, until its parent asks for it. After that its number is used again.
  if (status) return status.state !== 'Z' && status.started === started;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** From Linux's /proc, so undefined elsewhere. These are fields 3 and 22; field 2, in brackets, may hold spaces. */
function statusOf(pid: number): { state: string; started: string } | undefined {
  const text = ifPossible(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const fields = text?.slice(text.lastIndexOf(')') + 2).split(' ');
  return fields && { state: fields[0], started: fields[19] };
}

/** Names this machine. Containers may share a host name but not process numbers, so each counts as a machine. */
function machine(): string {
  const numbering = ifPossible(() => readlinkSync('/proc/self/ns/pid')) ?? '';
  return tagOf(`${hostname()} ${numbering}`);
}

/** A short digest of any text, fit for the name of a lock. */
export function tagOf(text: string): string {
  return sha256(text).slice(0, 12);
}
