import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { sep } from 'node:path';
import { assetPath } from '../../src/runtime/assets.js';
import type { Context, Job, Task } from './task.js';

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

let version: string | undefined;

/** The release and a digest of its compiled code: in a checkout, code changes while the release number stands still. */
export function productVersion(): string {
  version ??= `${JSON.parse(readFileSync(assetPath('package.json'), 'utf8')).version}+${codeDigest()}`;
  return version;
}

function codeDigest(): string {
  const hash = createHash('sha256');
  const files = existsSync(assetPath('dist')) ? readdirSync(assetPath('dist'), { recursive: true }) : [];
  const names = files.map((file) => String(file).replaceAll(sep, '/'));
  for (const name of names.filter((file) => /^(src|harness)\/.*\.js$|\.wasm$/.test(file)).sort()) {
    hash.update(name).update(readFileSync(assetPath('dist', name)));
  }
  return hash.digest('hex').slice(0, 12);
}

/** JSON would turn an infinity into null in silence, and two different tasks would then share a key. */
export function strictJson(value: unknown): string {
  return JSON.stringify(value ?? null, (key, item: unknown) => {
    if (typeof item === 'number' && !Number.isFinite(item))
      throw new TypeError(`${key} is ${item}: JSON cannot hold it`);
    return item;
  });
}

export function jobKey(kind: string, contextHash: string, input: unknown): string {
  return sha256(strictJson([productVersion(), kind, contextHash, input]));
}

export function jobsOf(kind: string, tasks: readonly Task[]): Job[] {
  const contexts = new Map<unknown, Context>();
  return tasks.map((task) => {
    let context = contexts.get(task.context);
    if (!context) {
      const json = strictJson(task.context);
      contexts.set(task.context, (context = { json, hash: sha256(json) }));
    }
    const input: unknown = JSON.parse(strictJson(task.input));
    const { seconds = 1, bytes = 0 } = task;
    return { key: jobKey(kind, context.hash, input), kind, context, input, seconds, bytes };
  });
}
