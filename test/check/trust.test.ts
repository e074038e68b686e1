import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { createGuesses } from '../../src/checker/guesses/index.js';
import { LANES } from '../../src/checker/kernel/scratch.js';
import type { Batch } from '../../src/checker/kernel/proof.js';
import type { Guesses } from '../../src/checker/open.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { assetPath } from '../../src/runtime/assets.js';
import { current, marginsOf, opened, seven } from './stored.js';

const proofOf = (name: string, guesses: Partial<Guesses> = {}) => opened(seven, current(name), guesses).proof;

describe('a guess', () => {
  it.each(['vm', 'va'] as const)('of the base %s is not believed', (field) => {
    const guess = createGuesses(new KnownCase(seven)).base(current('box').study, true);
    (guess[field] as Float64Array)[4] += 1e-7;
    expect(() => proofOf('box', { base: () => guess })).toThrow('the base point does not solve the power flow');
  });

  it('of the multipliers is not believed', () => {
    const proof = proofOf('box', {
      linear: (system) => ({
        ...createGuesses(new KnownCase(seven)).linear(system),
        multipliers: () => new Float64Array(LANES * system.equations),
      }),
    });
    expect(proof.checkBatch(0, 0, 1).failure).toMatch('the angle row');
  });
});

describe('the receipts from threads', () => {
  const proof = proofOf('refined');
  const all = proof.cells.flatMap((_, i) => [proof.checkBatch(i, 0, 0.3), proof.checkBatch(i, 0.3, 1)]);
  const confirm = (batches: Batch[]) => proof.confirm(async () => batches);

  it('complete the proof if they leave no gap', () => expect(confirm(all)).resolves.toEqual(all));

  it('do not if one is missing, or is replaced by another', async () => {
    const lists = all.flatMap((_, i) => [all.toSpliced(i, 1), all.with(i, all[(i + 2) % all.length])]);
    for (const batches of [[], all.with(1, proof.checkBatch(0, 0.4, 1)), ...lists]) {
      await expect(confirm(batches)).rejects.toThrow('part of the proof was not checked');
    }
  });

  it('stand for stretches that together hold every condition once', () => {
    const sevenths = [0, 1, 2, 3, 4, 5, 6].flatMap((k) => marginsOf(proof, 0, k / 7, (k + 1) / 7));
    expect(sevenths.sort((a, b) => a.name.localeCompare(b.name))).toEqual(marginsOf(proof));
  });
});

it("the trusted code loads no code but the digest, the stated claim, the inputs' names and its own kernel", () => {
  const folder = assetPath('src', 'checker');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter(
    (file) => file.endsWith('.ts') && !/^(guesses|check\.ts)/.test(file),
  );
  const loaded = files.flatMap((file) => {
    const compilerOptions = { module: ts.ModuleKind.ESNext, verbatimModuleSyntax: true };
    const { outputText } = ts.transpileModule(readFileSync(join(folder, file), 'utf8'), { compilerOptions });
    const names = ts.preProcessFile(outputText).importedFiles.map(({ fileName }) => fileName);
    return names.map((name) => (name.startsWith('.') ? posix.join(posix.dirname(file), name) : name));
  });
  const outside = new Set(loaded.filter((path) => !files.includes(path.replace(/js$/, 'ts'))));
  expect(outside).toEqual(
    new Set(['../case/hash.js', '../certificate/claim.js', '../study/input-names.js', 'node:fs', 'node:module']),
  );
});
