import { spawnSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { builtIn, flowcert, inScratchFolder, json, MAIN, read, write } from './support.js';

inScratchFolder();

/** `input` is text or bytes for a pipe, or an open file. */
function piped(line: string, input: string | Buffer | number) {
  const source = typeof input === 'number' ? { stdio: [input] } : { input };
  return spawnSync(process.execPath, [MAIN, ...line.split(' ')], { encoding: 'utf8', ...source });
}

describe('a study from standard input', () => {
  it('gives what its file would in the current folder, in any encoding', async () => {
    const study = JSON.stringify({ case: 'grids/mine.m', inputs: 'grids/inputs.csv' });
    write('grids/mine.m', builtIn('two-bus'));
    write('grids/inputs.csv', 'bus,quantity\n2,load-p\n');
    write('study.json', study);
    const run = piped('certify - --json', Buffer.from(`\ufeff${study}\r\n`, 'utf16le'));
    expect(JSON.parse(run.stdout)).toEqual((await json('certify study.json')).document);
  });

  it.each([
    [
      '{"case": "two-bus",\n"inputs": [\n{"bus": 2, "quantity": "lod-p"}]}',
      'standard input, line 3: inputs[0].quantity',
    ],
    ['', 'standard input: it is empty'],
    [builtIn('two-bus'), 'standard input: this is a case'],
  ])('is named in error %#', (input, message) => {
    expect(piped('certify -', input)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  it.skipIf(process.platform === 'win32')('is not overwritten by the output', () => {
    write('study.json', { case: 'two-bus', inputs: [{ bus: 2, quantity: 'load-p' }] });
    const [before, file] = [read('study.json'), openSync('study.json', 'r')];
    const run = piped('certify - --out study.json', file);
    closeSync(file);
    expect([run.status, run.stderr, read('study.json')]).toEqual([
      2,
      expect.stringContaining('this is an input'),
      before,
    ]);
  });

  it('is no certificate', async () => {
    expect((await flowcert('validate -')).stderr).toContain('a certificate is read from its file');
  });
});
