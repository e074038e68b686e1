import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, sep } from 'node:path';
import { InputError } from '../../src/errors.js';
import { assetPath } from '../../src/runtime/assets.js';

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly dependencies?: Readonly<Record<string, string>>;
}

interface Build {
  readonly version: string;
  /** The files that the version was read from, and their sizes and times of change. */
  readonly files: readonly string[];
  readonly stamp: string;
}

// Read now, as the code is being loaded. By the time of the first campaign the files may be those of another build.
let loaded: Build = readBuild();

/**
 * The release, and a digest of its compiled code and its dependencies' versions: either can change while the release
 * number stands still.
 */
export function productVersion(): string {
  return loaded.version;
}

/** Refuses to go on after an upgrade. Threads load their code late, and would give another version's results. */
export function requireSameBuild(): void {
  try {
    if (stampOf(loaded.files) === loaded.stamp) return;
    const installed = readBuild();
    if (installed.version === loaded.version) return void (loaded = installed);
  } catch {
    // Files are missing or half written, as in the middle of an installation.
  }
  throw new InputError(`The installed files of flowcert ${loaded.version} changed while it ran. Start it again.`);
}

function readBuild(): Build {
  const manifests = readManifests();
  const [{ version }] = manifests.values();
  const packages = new Set([...manifests.values()].map((each) => `${each.name}@${each.version}`));
  const code = (existsSync(assetPath('dist')) ? readdirSync(assetPath('dist'), { recursive: true }) : [])
    .map((file) => String(file).replaceAll(sep, '/'))
    .filter((name) => /^(jobs|report|src|harness)\/.*\.js$|^bundle\/.*\.js$|\.wasm$/.test(name))
    .sort();
  const files = [...manifests.keys(), ...code.map((name) => assetPath('dist', name))];
  const stamp = stampOf(files);
  const hash = createHash('sha256').update([...packages].sort().join());
  for (const name of code) hash.update(name).update(readFileSync(assetPath('dist', name)));
  return { version: `${version}+${hash.digest('hex').slice(0, 12)}`, files, stamp };
}

/** Our package.json, then that of each package that it needs, however indirectly. Optional ones change no result. */
function readManifests(): Map<string, Manifest> {
  const manifests = new Map<string, Manifest>();
  const visit = (file: string): void => {
    if (manifests.has(file)) return;
    const manifest = JSON.parse(readFileSync(file, 'utf8')) as Manifest;
    manifests.set(file, manifest);
    for (const name of Object.keys(manifest.dependencies ?? {})) {
      // Many packages do not export their package.json, so it cannot simply be resolved.
      const folders = createRequire(file).resolve.paths(`${name}/package.json`) ?? [];
      const found = folders.map((folder) => join(folder, name, 'package.json')).find(existsSync);
      if (found) visit(realpathSync.native(found));
    }
  };
  visit(assetPath('package.json'));
  return manifests;
}

function stampOf(files: readonly string[]): string {
  return files
    .map((file) => statSync(file))
    .map(({ size, ctimeMs }) => `${size} ${ctimeMs}`)
    .join();
}
