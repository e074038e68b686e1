// The last step of the build: joins the compiled modules into dist/bundle/, which src/runtime/bundle.ts loads.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { build, type OutputChunk, type Plugin } from 'rolldown';
import { assetPath } from '../src/runtime/assets.js';
import { BUILD_RECORD, BUNDLE, BYTECODE, compileChunk, entryName } from '../src/runtime/bundle.js';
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
  const threads = ['api', 'harness', 'src']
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

async function writeChunks(): Promise<OutputChunk[]> {
  const { output } = await build({
    cwd: assetPath(),
    input: Object.fromEntries(entries().map((path) => [entryName(path), assetPath('dist', path)])),
    platform: 'node',
    external: [...LEFT_OUT],
    // The main file of jsonc-parser hides its imports from a bundler.
    resolve: { mainFields: ['module', 'main'] },
    plugins: [dynamicImports],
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
    },
  });
  return output.filter((file) => file.type === 'chunk');
}

function writeBytecode(chunks: readonly OutputChunk[]): void {
  // V8 would compile each function only at its first call. It accepts bytecode only under the flags that saved it.
  setFlagsFromString('--no-lazy');
  const scripts = chunks.map(({ fileName }) => compileChunk(join(BUNDLE, fileName)));
  setFlagsFromString('--lazy');
  mkdirSync(BYTECODE);
  chunks.forEach(({ fileName }, n) =>
    writeFileSync(join(BYTECODE, basename(fileName, '.cjs')), scripts[n].createCachedData()),
  );
}

const record = readFileSync(assetPath('dist', BUILD_RECORD));
rmSync(BUNDLE, { recursive: true, force: true });
const chunks = await writeChunks();
writeFileSync(join(BUNDLE, 'NOTICES.txt'), noticesFor(chunks.flatMap(({ moduleIds }) => moduleIds)));
writeBytecode(chunks);
// Last, so that a bundle that is half written is not used.
writeFileSync(join(BUNDLE, BUILD_RECORD), record);
