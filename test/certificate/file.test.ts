import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import * as file from '../../src/certificate/file.js';
import { certificateSchema } from '../../src/certificate/schema.js';
import { InputError } from '../../src/errors.js';
import { parseWith } from '../../src/io/json.js';
import { current, stored, STORED } from '../check/stored.js';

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

  it('reads the certificates of a campaign as it reads the first, whatever value is spoiled', () => {
    const certificate = JSON.parse(JSON.stringify(current('slabs')));
    const outcomeOf = (parse: () => unknown) => {
      try {
        return parse();
      } catch (error) {
        return (error as Error).message;
      }
    };
    for (let i = 0; i < 20; i++) file.parseCertificate(certificate);
    let refused = 0;
    const spoil = (part: Record<string, unknown>, copy: Record<string, unknown>) => {
      expect(copy).not.toBe(part);
      for (const key of Array.isArray(part) ? Object.keys(part).slice(-1) : Object.keys(part)) {
        const good = part[key];
        for (const bad of key === 'format' ? [] : [NaN, Infinity, -Infinity, -0.5, '1', null, undefined, [], {}]) {
          part[key] = bad;
          const plainly = outcomeOf(() => parseWith(certificateSchema, certificate));
          expect(outcomeOf(() => file.parseCertificate(certificate))).toEqual(plainly);
          if (typeof plainly === 'string') refused++;
        }
        part[key] = good;
        if (good && typeof good === 'object') spoil(good as typeof part, copy[key] as typeof part);
      }
    };
    spoil(certificate, { ...file.parseCertificate(certificate) });
    expect(refused).toBeGreaterThan(500);
  });

  it('has a current JSON Schema, which `vitest -u` rewrites', async () => {
    const schema = z.toJSONSchema(certificateSchema.meta({ title: 'flowcert certificate' }), { io: 'input' });
    await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot('../../schemas/certificate.schema.json');
  });
});
