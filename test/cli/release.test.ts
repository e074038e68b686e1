// Each fixture lists what a release first offered, as read from its build. Names may be added, but none may go.
import { beforeEach, describe, expect, it } from 'vitest';
import * as library from '../../index.js';
import { assetPath } from '../../src/runtime/assets.js';
import { exportsOf, fieldsOf, filesIn, flagsIn, variablesOf } from '../support/interface.js';
import { flowcert, inScratchFolder, json, read, write } from './support.js';

interface Release {
  exports: string[];
  variables: string[];
  flags: Record<string, string[]>;
  /** Files that the command lines read, by name. */
  given: Record<string, string | object>;
  runs: { line: string; code: number; fields: string[]; files: string[] }[];
}

const lost = (pinned: string[], found: string[]) => pinned.filter((name) => !found.includes(name));

inScratchFolder();

describe.each(['release-interface.json', 'release-interface-2.json'])('%s', (fixture) => {
  const release: Release = JSON.parse(read(assetPath('test', 'fixtures', fixture)));
  beforeEach(() => Object.entries(release.given).forEach(([name, content]) => write(name, content)));

  it('exports the same values and types, with the same fields', () => {
    expect(lost(release.exports, exportsOf(assetPath('dist')))).toEqual([]);
    const values = release.exports.flatMap((name) => /^value (.*)/.exec(name)?.[1] ?? []);
    expect(lost(values, Object.keys(library))).toEqual([]);
  });

  it('reads the same environment variables', () => {
    expect(lost(release.variables, variablesOf(assetPath('dist')))).toEqual([]);
  });

  it.each(Object.entries(release.flags))('%s takes the same flags', async (command, flags) => {
    expect(lost(flags, flagsIn((await flowcert(`${command} --help`)).stdout))).toEqual([]);
  });

  it.each(release.runs)('$line gives the same fields, files and columns', async ({ line, code, fields, files }) => {
    const run = await json(line);
    expect(run.code, run.stderr).toBe(code);
    expect(lost(fields, fieldsOf(run.document))).toEqual([]);
    expect(lost(files, filesIn('out'))).toEqual([]);
  });
});
