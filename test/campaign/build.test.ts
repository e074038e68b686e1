import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { queueName } from '../../jobs/campaign/queue/protocol.js';
import { assetPath } from '../../src/runtime/assets.js';
import { install } from '../support/installation.js';
import { scratchFolders } from '../support/scratch.js';

const folder = scratchFolders();

describe('a build', () => {
  it('is the same wherever it is installed, and covers the versions of its dependencies', async () => {
    const root = install(folder(), ['ml-matrix']);
    cpSync(assetPath('node_modules/ml-matrix/package.json'), join(root, 'node_modules/ml-matrix/package.json'));
    const build = await import(/* @vite-ignore */ join(root, 'dist/jobs/campaign/build.js'));
    expect(`tasks-${build.productVersion()}`).toBe(queueName());
    utimesSync(join(root, 'dist/src/errors.js'), 0, 0);
    expect(build.requireSameBuild).not.toThrow();

    const manifest = join(root, 'node_modules/ml-matrix/package.json');
    writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, 'utf8')), version: '99.0.0' }));
    expect(build.requireSameBuild).toThrow('changed while it ran');
    rmSync(manifest);
    expect(build.requireSameBuild).toThrow('changed while it ran');
  });

  it('covers the bundle, but not the bytecode, which differs from one Node to another', async () => {
    const root = install(folder());
    const bundle = join(root, 'dist/bundle');
    for (const name of readdirSync(bundle).filter((each) => each.startsWith('node-'))) {
      rmSync(join(bundle, name), { recursive: true });
    }
    const build = await import(/* @vite-ignore */ join(root, 'dist/jobs/campaign/build.js'));
    expect(`tasks-${build.productVersion()}`).toBe(queueName());
    appendFileSync(join(bundle, 'jobs.tasks.worker.js'), '// changed\n');
    expect(build.requireSameBuild).toThrow('changed while it ran');
  });

  it('stores no local result once its files have changed', async () => {
    const root = install(folder());
    const { runCampaign } = await import(/* @vite-ignore */ join(root, 'dist/jobs/campaign/campaign.js'));
    const upgrade = async () => appendFileSync(join(root, 'dist/kernels.wasm'), 'new');
    const kind = { name: 'upgrade', input: z.null(), result: z.null(), prepare: () => upgrade };
    const store = join(root, 'results');
    await expect(runCampaign(kind, [{ context: 0, input: null }], { store })).rejects.toThrow('changed while it ran');
    expect(existsSync(store)).toBe(false);
  });
});
