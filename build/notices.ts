import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assetPath } from '../src/runtime/assets.js';

/** Licences that ask for no more than their notice beside a copy. */
const PERMISSIVE = /^(MIT|ISC|BSD-[23]-Clause|Apache-2\.0|BlueOak-1\.0\.0)$/;

/** The licence of each package that these files belong to. Throws if a package may not be bundled. */
export function noticesFor(files: readonly string[]): string {
  const folders = files
    .filter((file) => !file.startsWith(assetPath('dist')))
    .flatMap((file) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(file)?.[0] ?? []);
  const notices = new Set([...new Set(folders)].map(noticeOf).sort());
  return ['The files in this folder hold code of these packages.\n', ...notices].join(`\n${'-'.repeat(80)}\n`);
}

function noticeOf(folder: string): string {
  const read = (file: string): string => readFileSync(join(folder, file), 'utf8');
  const { name, version, license } = JSON.parse(read('package.json')) as Record<string, string>;
  if (!PERMISSIVE.test(license)) throw new Error(`${name} is under ${license}: add it to LEFT_OUT in build/bundle.ts`);
  const files = readdirSync(folder).filter((each) => /^(licen[cs]e|notice)/i.test(each));
  if (files.length === 0) throw new Error(`${name} has no licence file to ship: add it to LEFT_OUT in build/bundle.ts`);
  return `${name} ${version} (${license})\n\n${files.sort().map(read).join('\n').trim()}\n`;
}
