// The last step of the build: joins the compiled modules into dist/bundle/, which src/runtime/bundle.ts loads.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { build, type Plugin } from 'rolldown';
import { assetPath } from '../src/runtime/assets.js';
import { BUILD_RECORD, entryName } from '../src/runtime/bundle.js';
import { noticesFor } from './notices.js';

const BUNDLE = assetPath('dist', 'bundle');

/** Packages that are loaded from where they are installed. */
const LEFT_OUT: readonly RegExp[] = [
  // Under the GPL.
  /^glpk\.js/,
  // Loads its tables of other encodings only when they are asked for.
  /^iconv-lite$/,
  // Has no licence file to ship.
  /^imurmurhash$/,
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
};

const record = readFileSync(assetPath('dist', BUILD_RECORD));
rmSync(BUNDLE, { recursive: true, force: true });
const { output } = await build({
  cwd: assetPath(),
  input: Object.fromEntries(entries().map((path) => [entryName(path), assetPath('dist', path)])),
  platform: 'node',
  external: [...LEFT_OUT],
  // The main file of jsonc-parser hides its imports from a bundler.
  resolve: { mainFields: ['module', 'main'] },
  plugins: [dynamicImports],
  // Not minified, and with each source file's name above its code, so that a stack trace can be followed.
  output: { dir: BUNDLE, keepNames: true, chunkFileNames: '[name].js', comments: { jsdoc: false } },
});
const bundled = output.flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []));
writeFileSync(join(BUNDLE, 'NOTICES.txt'), noticesFor(bundled));
// Last, so that a bundle that is half written is not used.
writeFileSync(join(BUNDLE, BUILD_RECORD), record);
