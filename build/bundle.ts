// The last step of the build: joins the compiled modules into dist/bundle/, which src/runtime/bundle.ts loads.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build, type OutputChunk, type Plugin } from 'rolldown';
import { assetPath } from '../src/runtime/assets.js';
import { BUILD_RECORD, BUNDLE, BYTECODE, bytecodeFile, compileChunk, entryName } from '../src/runtime/bundle.js';
import { noticesFor } from './notices.js';

/** Packages that are loaded from where they are installed. */
const LEFT_OUT: readonly RegExp[] = [
  // Under the GPL.
  /^glpk\.js/,
  // Optional. linkedom tries to load canvas.
  /^(bullmq|ioredis|canvas)$/,
  // Starts its threads from files of its own.
  /^tinypool$/,
  // Its arithmetic enters results, so the command and the library must use the same copy.
  /^ml-matrix$/,
];

/** The command, and the modules that threads run: only those have a default export. */
function entries(): string[] {
  const threads = ['jobs', 'harness', 'src']
    .flatMap((folder) => readdirSync(assetPath(folder), { recursive: true }).map((name) => join(folder, String(name))))
    .filter((file) => file.endsWith('.ts') && /^export default /m.test(readFileSync(assetPath(file), 'utf8')))
    .map((file) => file.replaceAll(sep, '/').replace(/\.ts$/, '.js'));
  return ['cli/process.js', ...threads.filter((path) => path !== 'src/runtime/thread.js').sort()];
}

const dynamicImports: Plugin = {
  name: 'dynamic-imports',
  // import(`./folder/${name}.js`) becomes a choice among the folder's modules, which the bundler can follow.
  transform: {
    filter: { code: 'import(`./' },
    handler: (code: string, file: string) =>
      code.replace(/import\(`\.\/([\w-]+)\/\$\{(\w+)\}\.js`\)/g, (_, folder: string, variable: string) => {
        const names = readdirSync(join(dirname(file), folder)).filter((name) => name.endsWith('.js'));
        const choices = names.map((name) => `'${basename(name, '.js')}': () => import('./${folder}/${name}')`);
        return `({ ${choices.join(', ')} })[${variable}]()`;
      }),
  },
  // The imports that remain are of packages that were left out.
  renderChunk: (code: string) => code.replace(/\bimport\((?=")/g, 'importModule('),
};

/** Commander starts processes only for commands that are programs of their own, and ours are not. */
const withoutChildProcesses: Plugin = {
  name: 'without-child-processes',
  transform: {
    filter: { id: /commander/ },
    handler: (code: string) => code.replace("require('node:child_process')", 'undefined'),
  },
};

async function writeChunks(): Promise<OutputChunk[]> {
  const { output } = await build({
    cwd: assetPath(),
    input: Object.fromEntries(entries().map((path) => [entryName(path), assetPath('dist', path)])),
    platform: 'node',
    external: [...LEFT_OUT],
    // The main file of jsonc-parser hides its imports from a bundler.
    resolve: { mainFields: ['module', 'main'] },
    plugins: [dynamicImports, withoutChildProcesses],
    // Not minified, and with each source file's name above its code, so that a stack trace can be followed.
    output: {
      dir: BUNDLE,
      format: 'cjs',
      exports: 'named',
      strict: true,
      keepNames: true,
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name].cjs',
      comments: { jsdoc: false },
      // Wrapped here, which spares each start a copy of all the code.
      postBanner: '(function (module, exports, require, importModule, __filename, __dirname) {',
      postFooter: '})',
    },
  });
  return output.filter((file) => file.type === 'chunk');
}

/** The files that a small study loads get only what it runs. The others get the bytecode of every function. */
function writeBytecode(chunks: readonly OutputChunk[]): void {
  mkdirSync(BYTECODE);
  execFileSync(process.execPath, [assetPath('dist', 'build', 'rehearse.js')], { cwd: BUNDLE });
  const files = chunks.map(({ fileName }) => join(BUNDLE, fileName)).filter((file) => !existsSync(bytecodeFile(file)));
  // V8 would compile each function only at its first call. It accepts bytecode only under the flags that saved it.
  setFlagsFromString('--no-lazy');
  const scripts = files.map((file) => compileChunk(file));
  setFlagsFromString('--lazy');
  files.forEach((file, n) => writeFileSync(bytecodeFile(file), scripts[n].createCachedData()));
}

const record = readFileSync(assetPath('dist', BUILD_RECORD));
rmSync(BUNDLE, { recursive: true, force: true });
const chunks = await writeChunks();
writeFileSync(join(BUNDLE, 'NOTICES.txt'), noticesFor(chunks.flatMap(({ moduleIds }) => moduleIds)));
writeBytecode(chunks);
// Last, so that a bundle that is half written is not used.
writeFileSync(join(BUNDLE, BUILD_RECORD), record);
