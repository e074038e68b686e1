// Node spends longer on finding and compiling some 300 modules than a small study takes. So the build also joins them
// into a few files in dist/bundle/, with V8's bytecode for each (build/bundle.ts). The command and threads start here.
// This file imports none of ours, since each further module would cost every start a millisecond or two.
import type { Script } from 'node:vm';

// An `import` of a built-in module would load all its lazy parts too.
const { existsSync, readFileSync, statSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { basename, dirname, join } = process.getBuiltinModule('node:path');
const vm = process.getBuiltinModule('node:vm');

const DIST = process.getBuiltinModule('node:url').fileURLToPath(new URL('../..', import.meta.url));
export const BUNDLE: string = join(DIST, 'bundle');

/** tsc rewrites this file whenever the source has changed. The bundle keeps a copy. An installed package has neither. */
export const BUILD_RECORD = 'tsconfig.tsbuildinfo';

/** V8 does not fully check bytecode, and may crash on that of another Node program. So the folder names the program. */
export const BYTECODE: string = join(
  BUNDLE,
  `node-${process.version}-${process.platform}-${process.arch}-${statSync(process.execPath, { throwIfNoEntry: false })?.size}`,
);

export const loaded: Map<string, { script: Script; exports: unknown }> = new Map();

/** A module's exports, by its path in dist/. They come from the bundle, unless that lacks them or is out of date. */
export async function loadModule(path: string): Promise<unknown> {
  const file = join(BUNDLE, `${entryName(path)}.cjs`);
  return existsSync(file) && isCurrent() ? loadChunk(file) : importModule(`../../${path}`);
}

export function entryName(path: string): string {
  return path.replace(/\.js$/, '').replaceAll('/', '.');
}

export function bytecodeFile(chunk: string): string {
  return join(BYTECODE, basename(chunk, '.cjs'));
}

/** The script's value is a function that runs the file, as in CommonJS. */
export function compileChunk(file: string, cachedData?: Buffer): Script {
  return new vm.Script(readFileSync(file, 'utf8'), { filename: file, cachedData });
}

function isCurrent(): boolean {
  const [compiled, bundled] = [DIST, BUNDLE].map((folder) => readIfThere(join(folder, BUILD_RECORD)));
  return compiled === undefined || bundled?.equals(compiled) === true;
}

const requirePackage = createRequire(import.meta.url);
const requireAny = (name: string): unknown =>
  name.startsWith('./') ? loadChunk(join(BUNDLE, name)) : requirePackage(name);
/** A script that is made from bytecode cannot use `import()` itself. */
const importModule = (name: string): Promise<unknown> => import(name);

export function loadChunk(file: string): unknown {
  const known = loaded.get(file);
  if (known) return known.exports;
  const module = { script: compileChunk(file, readIfThere(bytecodeFile(file))), exports: {} };
  const run = module.script.runInThisContext();
  loaded.set(file, module);
  try {
    run(module, module.exports, requireAny, importModule, file, dirname(file));
  } catch (error) {
    loaded.delete(file);
    throw error;
  }
  return module.exports;
}

function readIfThere(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}
