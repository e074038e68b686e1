import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest';
import { fetchCase } from '../../src/case/fetch.js';
import { InputError } from '../../src/errors.js';
import { scratchFiles } from '../support/files.js';
import { SMALL } from './support.js';

const { folder, write } = scratchFiles();
const sha256 = createHash('sha256').update(SMALL).digest('hex');
const requests: string[] = [];
let respond: (response: ServerResponse) => unknown;
let address: string;

const server = createServer((request, response) => {
  requests.push(request.url!);
  respond(response);
});
beforeAll(async () => {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterEach(() => {
  requests.length = 0;
  vi.unstubAllEnvs();
});
afterAll(() => {
  server.closeAllConnections();
  server.close();
});

function fetchSmall(cache?: string, name = 'small') {
  vi.stubEnv('FLOWCERT_CASES_URL', `${address}/data/`);
  const catalogue = { url: address, cases: [{ name: 'small', buses: 3, bytes: SMALL.length, sha256 }] };
  return fetchCase(name, { catalogue, cache: cache && join(folder, cache) });
}

it('downloads once, into FLOWCERT_CACHE', async () => {
  respond = (response) => response.end(SMALL);
  vi.stubEnv('FLOWCERT_CACHE', join(folder, 'new'));
  const path = join(folder, 'new', 'small.m');
  expect(await fetchSmall()).toEqual({ name: 'small', path, downloaded: true });
  expect(await fetchSmall()).toEqual({ name: 'small', path, downloaded: false });
  expect(readFileSync(path, 'utf8')).toBe(SMALL);
  expect(requests).toEqual(['/data/small.m']);
});

it('replaces a damaged copy', async () => {
  respond = (response) => response.end(SMALL);
  const path = write('damaged/small.m', 'half');
  await fetchSmall('damaged');
  expect(readFileSync(path, 'utf8')).toBe(SMALL);
});

it.each<[string, typeof respond, RegExp]>([
  ['other content', (response) => response.end(SMALL.replace('100', '101')), /expected SHA-256/],
  ['a body that never ends', (response) => response.write(SMALL + SMALL), /expected SHA-256/],
  ['an error', (response) => response.writeHead(404).end(), /answered 404/],
  ['no answer', (response) => response.destroy(), /cannot fetch/],
])('keeps nothing of %s, and says where to put the file', async (_, answer, cause) => {
  respond = answer;
  const error = await fetchSmall('empty').catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
  expect(error.message).toContain(`into ${join(folder, 'empty')}, or set FLOWCERT_CASES`);
  expect(existsSync(join(folder, 'empty'))).toBe(false);
});

it('asks only for names in the catalogue', async () => {
  await expect(fetchSmall('empty', 'smal')).rejects.toThrow(/Did you mean "small"/);
  expect(requests).toEqual([]);
});
