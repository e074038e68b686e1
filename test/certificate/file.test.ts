import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import * as file from '../../src/certificate/file.js';
import { certificateSchema } from '../../src/certificate/schema.js';
import { InputError } from '../../src/errors.js';
import { stored, STORED } from '../check/stored.js';

const folder = mkdtempSync(join(tmpdir(), 'flowcert-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(document: unknown) {
  const path = join(folder, 'certificate.json');
  writeFileSync(path, JSON.stringify(document, null, 1));
  return path;
}

describe('certificate files', () => {
  it.each(['box', 'slabs', 'segment', 'polygon', 'participation', 'given'])(
    '%s is read and written unchanged',
    (name) => {
      const path = join(STORED, `${name}.json`);
      expect(file.readCertificate(path)).toEqual({ ...stored(name), reached: false });
      expect(JSON.parse(file.formatCertificate(file.readCertificate(path)))).toEqual({
        ...stored(name),
        reached: false,
      });
    },
  );

  it('puts the headline first and the proof last, and lists of numbers on one line', () => {
    const { proof, format, ...rest } = stored('box');
    const text = file.formatCertificate({ proof, ...rest, outage: undefined, format });
    expect(Object.keys(JSON.parse(text)).join()).toBe('format,case,study,method,scale,box,binding,dropped,proof');
    expect(text).toContain(`"vm": ${JSON.stringify(proof.cells[0].centre.vm)},\n`);
  });

  it('gives the case and the statement of a file whose proof is damaged', () => {
    const damaged = { ...stored('box'), proof: { cells: [null] } };
    const path = saved(damaged);
    expect(file.openCertificate(path)).toEqual({
      case: damaged.case,
      study: { case: 'seven.m' },
      document: damaged,
    });
    expect(file.readStatement(path)).toEqual({ ...damaged, reached: false, proof: undefined });
    expect(() => file.readCertificate(path)).toThrow(/certificate\.json, line \d+: proof\.cells\[0\]/);
  });

  it.each(['readCertificate', 'readStatement', 'openCertificate'] as const)('%s names an unknown version', (read) => {
    const path = saved({ ...stored('box'), format: 'flowcert-certificate/7' });
    expect(() => file[read](path)).toThrow(InputError);
    expect(() => file[read](path)).toThrow(`${path}: unknown certificate version "flowcert-certificate/7"`);
    expect(() => file[read](saved(stored('box').study))).toThrow('not a certificate');
  });

  it('has a current JSON Schema, which `vitest -u` rewrites', async () => {
    const schema = z.toJSONSchema(certificateSchema.meta({ title: 'flowcert certificate' }), { io: 'input' });
    await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot('../../schemas/certificate.schema.json');
  });
});
