import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, it, vi } from 'vitest';
import { builtIn, flowcert, inScratchFolder, json, loadAtVoltage, read, write } from './support.js';

inScratchFolder();

const ONE_LOAD = 'two-bus --input 2:load-p';
const TWO_LOADS = 'two-bus --input 2:load-p --input 2:load-q';

describe('pf', () => {
  it('gives the closed-form solution in the fixed fields, and as tables', async () => {
    const { code, document } = await json('pf two-bus --threads 1 --out out');
    expect(code).toBe(0);
    expect(document).toMatchObject({
      converged: true,
      buses: [
        { bus: 1, vm: 1, va: 0 },
        { bus: 2, vm: expect.closeTo(0.974188, 6), va: expect.closeTo(-5.891768, 6) },
      ],
      generators: [{ bus: 1, pg: expect.closeTo(50, 6), qg: expect.any(Number) }],
      branches: [{ from: 1, to: 2, pf: expect.closeTo(50, 6), pt: expect.closeTo(-50, 6), qt: expect.closeTo(-10, 6) }],
    });
    expect(read('out/buses.csv')).toMatch(/^bus,vm \(p\.u\.\),va \(degrees\)\r?\n1,1,0\r?\n2,0\.97418\d*,-5\.89176/);
    expect(read('out/branches.csv')).toMatch(/^from,to,pf \(MW\).*\r?\n1,2,50,[\d.]+,-50,-10\r?\n$/);
  });

  it('answers no beyond the nose', async () => {
    write('heavy.m', `${builtIn('two-bus')}mpc.bus(2, 3) = 300;`);
    expect(await json('pf heavy.m')).toMatchObject({ code: 1, document: { converged: false } });
    expect(await json('certify heavy.m')).toMatchObject({ code: 1, document: { error: expect.any(String) } });
  });
});

describe('cpf', () => {
  it('finds the closed-form nose toward a target', async () => {
    write('target.m', `${builtIn('two-bus')}mpc.bus(2, 3) = 150;`);
    const { code, document } = await json('cpf two-bus --target target.m --out out');
    expect(code).toBe(0);
    expect(document.lambda).toBeCloseTo(1.897916, 4);
    expect(document.points.length).toBeGreaterThan(3);
    expect(readdirSync('out').sort()).toEqual(['.flowcert-files.json', 'crossings.csv', 'curve.csv', 'curve.svg']);
  });
});

describe('certify', () => {
  it('prints the certificate that it writes, below the closed-form limit', async () => {
    const { code, stdout } = await flowcert(`certify ${ONE_LOAD} --refine --out c.json --json`);
    expect(code).toBe(0);
    expect(stdout).toBe(read('c.json'));
    const { scale, box, binding } = JSON.parse(stdout);
    expect(scale).toBeLessThan(loadAtVoltage(0.9));
    expect(scale).toBeGreaterThan(0.98 * loadAtVoltage(0.9));
    expect(box).toEqual([{ bus: 2, quantity: 'load-p', unit: 'MW', lower: -scale, upper: scale }]);
    expect(binding).toMatchObject({ limit: 'voltage', bus: 2 });
  });

  it('says what refinement used, and what it left', async () => {
    const { stdout } = await flowcert(`certify ${ONE_LOAD} --refine --out c.json`);
    const { scale, proof } = JSON.parse(read('c.json'));
    const [, cells, gap] = /Refinement +(\d+) cells?; the range stops ([\d.]+)%/.exec(stdout)!.map(Number);
    expect(cells).toBe(proof.cells.length);
    expect(gap).toBeCloseTo(100 * (1 - scale / loadAtVoltage(0.9)), 1);
  });

  it('does not let the extremes of a polygon or a segment pass for a box', async () => {
    const study = 'two-bus --input 2:load-p --input 2:load-q';
    expect((await flowcert(`region ${study} --max-cells 4`)).stdout).toContain('not a secure box');
    expect((await flowcert(`certify ${study} --objective loadability`)).stdout).toContain('move together');
  });

  it('writes nothing unasked, and rounds the range inward', async () => {
    const { stdout } = await flowcert(`certify ${ONE_LOAD} --min -12.3456 --max 23.4567`);
    expect(stdout).toContain('−12.34 to +23.45 MW');
    expect(readdirSync('.')).toEqual([]);
  });

  it('exits 1, with the certificate, for a given range that is refuted', async () => {
    const given = `certify ${ONE_LOAD} --objective given --min 0 --max`;
    expect(await json(`${given} 130`)).toMatchObject({ code: 1, document: { verdict: 'refuted' } });
    expect(await json(`${given} 30`)).toMatchObject({ code: 0, document: { verdict: 'certified' } });
  });

  it('lists what the base point breaks, and names the flag that holds it', async () => {
    write('low.m', `${builtIn('two-bus')}mpc.bus(2, 13) = 0.98;`);
    const broken = { limit: 'voltage', bus: 2, bound: 0.98, value: expect.closeTo(0.974188, 6) };
    const { code, document, stderr } = await json('certify low.m');
    expect(code).toBe(1);
    expect(document.violations).toMatchObject([broken]);
    expect(stderr).toMatch(/0\.9742 p\.u\.[^]*--hold-violated/);

    await flowcert('certify low.m --drop-violated --input 2:load-p --input 2:load-q --out c.json');
    for (const command of ['check', 'validate --samples 10', 'trace']) {
      expect(await json(`${command} c.json`)).toMatchObject({ code: 0, document: { dropped: [broken] } });
    }
    expect((await flowcert('check c.json')).stdout).toMatch(/Dropped +voltage at bus 2/);
  });
});

describe('region', () => {
  it('writes a polygon that checks, with its exports', async () => {
    const { code, document } = await json(`region ${TWO_LOADS} --max-cells 8 --out out/r.json`);
    expect(code).toBe(0);
    expect(document.polygon.length).toBeGreaterThanOrEqual(3);
    expect(readdirSync('out').sort()).toEqual([
      '.r.json.flowcert-files.json',
      'r-claim.csv',
      'r-inequalities.csv',
      'r-vertices.csv',
      'r.json',
      'r.lp',
    ]);
    expect(await json('check out/r.json')).toMatchObject({ code: 0, document: { valid: true } });
  });
});

describe('the judges', () => {
  it('pass a certificate, and give the fixed fields', async () => {
    await flowcert(`certify ${ONE_LOAD} --out c.json`);
    const { code, document } = await json('validate c.json --samples 50 --seed 7');
    expect(code).toBe(0);
    expect(document).toMatchObject({ samples: 50, seed: 7, violations: 0, unsolved: 0, witness: { limit: 'voltage' } });
    expect(document.witness.deviation[0] / loadAtVoltage(0.9)).toBeCloseTo(1, 3);
    expect(document.ratio).toBeCloseTo(JSON.parse(read('c.json')).scale / document.witness.scale, 9);
  });

  it('break a widened box whose proof is missing', async () => {
    const { document } = await json(`certify ${TWO_LOADS}`);
    const box = document.box.map((range: object) => ({ ...range, lower: -130, upper: 130 }));
    write('c.json', { ...document, box, proof: undefined });
    expect(await json('check c.json')).toMatchObject({
      code: 1,
      document: { valid: false, reason: expect.stringMatching(/proof/) },
    });
    const [validated, traced] = [await json('validate c.json --samples 20'), await json('trace c.json')];
    expect([validated.code, traced.code]).toEqual([1, 1]);
    expect(validated.document.violations).toBeGreaterThan(0);
    expect(traced.document.tightness).toBeGreaterThan(1);
  });

  it('do not vouch for a proof that they have not read', async () => {
    write('c.json', { ...(await json(`certify ${ONE_LOAD}`)).document, proof: undefined });
    const { code, stdout } = await flowcert('validate c.json --samples 5');
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Not refuted/);
  });

  it("honour a certificate's outage", async () => {
    // Two lines of twice the reactance make two-bus again. With one of them, the limit comes at 37 MW.
    write('twin.m', `${builtIn('two-bus')}mpc.branch(1, 4) = 0.4; mpc.branch(2, :) = mpc.branch(1, :);`);
    const { document } = await json('certify twin.m --input 2:load-p --min 0 --max 60');
    write('intact.json', document);
    write('outage.json', { ...document, outage: 2 });
    expect((await json('validate intact.json --samples 5')).code).toBe(0);
    const { code, document: found } = await json('validate outage.json --samples 5');
    expect(code).toBe(1);
    expect(found.witness.deviation[0]).toBeCloseTo((100 * Math.sqrt(0.81 - 0.85 ** 2)) / 0.4 - 50, 1);
  });

  it("judge another method's bounds, on a study or on a bare case", async () => {
    write('study.json', { case: 'two-bus', inputs: [{ bus: 2, quantity: 'load-p' }] });
    write('wide.csv', 'lower,upper\n-10,125\n');
    write('named.csv', 'bus;quantity;lower;upper\n2;load-p;-10;123,5\n2;load-q;0;0\n');
    expect((await json('validate study.json --bounds wide.csv --samples 5')).code).toBe(1);
    expect((await json('validate two-bus --bounds named.csv --samples 5')).code).toBe(0);
    const { code, document } = await json('trace two-bus --bounds named.csv --out out');
    expect(code).toBe(0);
    expect(document.boundary[0]).toMatchObject({ degrees: 0, limit: 'voltage' });
    expect(document.boundary[0].radius).toBeCloseTo(loadAtVoltage(0.9), 2);
    expect(document.tightness).toBeCloseTo(123.5 / loadAtVoltage(0.9), 3);
    expect(existsSync('out/boundary.csv')).toBe(true);
  });
});

describe('run', () => {
  it('checks, validates and writes a report whose certificate stands alone', async () => {
    const { code, document } = await json(`run ${ONE_LOAD} --samples 20`);
    expect(code).toBe(0);
    expect(document).toMatchObject({ verdict: 'certified', check: { valid: true }, validation: { samples: 20 } });
    expect(document.files[0]).toBe('flowcert-out/two-bus/report.html');
    expect(document.files.filter((file: string) => !existsSync(file))).toEqual([]);
    expect((await flowcert('check flowcert-out/two-bus/certificate.json')).code).toBe(0);
  });

  it('stays short with 600 inputs and 500 dropped limits', async () => {
    const rows = (row: (bus: number) => string) => Array.from({ length: 600 }, (_, i) => row(i + 2)).join('\n');
    write(
      'star.m',
      `mpc.version = '2'; mpc.baseMVA = 100; mpc.gen = [1 0 0 999 -999 1 100 1 999 0];
       mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.1 0.9\n${rows((k) => `${k} 1 1 0 0 0 1 1 0 11 1 ${k < 502 ? 0.99 : 1.1} 0.9`)}];
       mpc.branch = [${rows((k) => `1 ${k} 0.01 0.1 0 0 0 0 0 0 1 -360 360`)}];`,
    );
    const commands = ['run star.m --drop-violated --samples 5 --no-trace --out out', 'check out/certificate.json'];
    for (const command of commands) {
      const { code, stdout } = await flowcert(`${command} --threads 1`);
      expect(code).toBe(0);
      expect(stdout).toMatch(/600 inputs[^]*and 495 more/);
      expect(stdout.split('\n').length).toBeLessThan(40);
    }
    expect((await flowcert('certify star.m')).stderr.split('\n').length).toBeLessThan(18);
  });
});

describe('suite', () => {
  it('fails without golden files, and passes after --update', async () => {
    write('study.json', { case: 'two-bus', inputs: [{ bus: 2, quantity: 'load-p' }] });
    write('suite.json', { golden: 'golden', samples: 10, studies: [{ study: 'study.json' }] });
    expect(await json('suite suite.json')).toMatchObject({ code: 1, document: { studies: [{ status: 'missing' }] } });
    expect((await flowcert('suite suite.json --update')).code).toBe(0);
    expect(await json('suite suite.json --out out')).toMatchObject({ code: 0, document: { ok: true } });
    expect(existsSync('out/junit.xml')).toBe(true);
  });
});

describe('cases', () => {
  it("lists the user's cases beside the built-in and public ones", async () => {
    write('mine/plant.m', builtIn('two-bus'));
    vi.stubEnv('FLOWCERT_CASES', 'mine');
    const { cases } = (await json('cases')).document as { cases: { name: string; source: string }[] };
    const sources = Object.fromEntries(cases.map(({ name, source }) => [name, source]));
    expect(sources).toMatchObject({ demo: 'built-in', plant: 'folder', case118: 'download' });
  });

  it('discards a wrong download, and says where to put the file', async () => {
    const server = createServer((_, response) => response.end('not case9'));
    await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
    vi.stubEnv('FLOWCERT_CASES_URL', `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    expect((await flowcert('cases fetch')).stderr).toContain('name the cases');
    const { code, stderr } = await flowcert('cases fetch case9').finally(() => server.close());
    expect(code).toBe(2);
    expect(stderr).toMatch(/SHA-256[^]*FLOWCERT_CASES/);
    expect(existsSync('cache/case9.m')).toBe(false);
  });
});
