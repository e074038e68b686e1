// What is written gets shared, so it must not tell where the user keeps their files.
import { copyFileSync, mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { beforeEach, expect, it } from 'vitest';
import { certify, loadCase, writeCertificate } from '../../index.js';
import { caseReference, rememberedFile } from '../../src/case/reference.js';
import { contentsOf } from '../support/output-folder.js';
import { builtIn, flowcert, inScratchFolder, json, write } from './support.js';

inScratchFolder();

const inputs = [{ bus: 2, quantity: 'load-p' }] as const;

beforeEach(() => {
  write('grids/mine.m', builtIn('two-bus'));
  write('study.json', { case: resolve('grids/mine.m'), inputs });
  write('suite.json', {
    samples: 5,
    studies: [resolve('study.json'), { name: 'lost', case: resolve('no.m'), inputs }],
  });
  write('day.csv', 'time,2:load-p\nnoon,5\n');
  write('box.csv', 'lower,upper\n-1,1\n');
});

it.each([
  'certify HERE/grids/mine.m --out HERE/out/certificate.json',
  'region HERE/study.json --out out/certificate.json',
  'run HERE/study.json --samples 5 --out HERE/out',
  'dispatch HERE/grids/mine.m --objective given --min -1 --max 1 --out HERE/out/new.m',
  'hosting HERE/grids/mine.m --certificates --out out',
  'series HERE/study.json --profile HERE/day.csv --certificates --out out',
  'compare HERE/study.json --methods nonlinear --samples 5 --certificates --out out',
  'validate HERE/study.json --bounds HERE/box.csv --samples 5 --out out',
  'suite HERE/suite.json --out HERE/out',
])('"%s" writes no absolute path, and its certificates find their case', async (line) => {
  const here = resolve();
  await flowcert(`${line.replaceAll('HERE', here)} --threads 1`);
  const files = Object.entries(contentsOf('out'));
  expect(files).not.toEqual([]);
  expect(files.filter(([, text]) => text.includes(here.slice(1))).map(([name]) => name)).toEqual([]);
  mkdirSync('elsewhere');
  process.chdir('elsewhere');
  for (const [name] of files.filter(([name]) => /^[^.]*certificate[^.]*\.json$/.test(name))) {
    expect((await json(`check ../out/${name}`)).document.valid).toBe(true);
  }
});

it('nor does the library', async () => {
  const certificate = await certify(loadCase(resolve('grids/mine.m')), { inputs });
  expect(certificate.study.case).toBe('grids/mine.m');
  writeCertificate('out/proof.json', certificate);
  process.chdir('out');
  expect((await json('check proof.json')).document.valid).toBe(true);
});

it('names a case in another tree by its file alone, and remembers where that is', async () => {
  const c = loadCase(resolve('grids/mine.m'));
  expect(caseReference(resolve('grids/mine.m'), c, '/another/tree')).toBe('mine.m');
  const certificate = await certify(c, { case: 'mine.m', inputs });
  expect(rememberedFile('mine.m', certificate.case.sha256)).toBe(resolve('grids/mine.m'));
  write('proof.json', certificate);
  expect((await json('check proof.json')).document.valid).toBe(true);
  copyFileSync('study.json', 'grids/mine.m');
  expect((await flowcert('check proof.json')).code).toBe(2);
});
