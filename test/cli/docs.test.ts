// Runs every code block of the manual, each page from top to bottom in one folder. A block that fits no row fails.
//
//   ```LANGUAGE NAME   is saved as NAME, which a later block must use
//   ```sh              each line must exit 0, unless it ends in "# exits N"; one that ends in "&" runs until the page ends
//   ```js, ```python   must run without an error
//   ```text            each line must be in what the block before it printed
//
// A block that needs a public case or redis-server is left out where that is missing.
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, join, resolve } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { assetPath } from '../../src/runtime/assets.js';
import { blocksOf, PAGES } from '../support/manual.js';
import { hasPublicData, pglibPath, publicCasePath } from '../support/public-data.js';
import { flowcert, inScratchFolder, MAIN, read, write } from './support.js';

/** These pages also install, test and benchmark the clone itself, in blocks that start with npm. No test can do that. */
const ABOUT_THE_CLONE = ['README.md', 'docs/architecture.md'];
const { scripts } = JSON.parse(read(assetPath('package.json')));
const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
const background: ChildProcess[] = [];

inScratchFolder();

beforeEach(() => {
  write('bin/flowcert', `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`);
  chmodSync('bin/flowcert', 0o755);
  mkdirSync('node_modules');
  symlinkSync(assetPath(), 'node_modules/flowcert');
  vi.stubEnv('PATH', resolve('bin') + delimiter + process.env.PATH);
  vi.stubEnv('FORCE_COLOR', '0');
  // No download can start from this address.
  vi.stubEnv('FLOWCERT_CASES_URL', 'none:');
});

afterEach(() => {
  for (const child of background.splice(0)) child.kill('SIGKILL');
});

async function runLine(line: string): Promise<string> {
  if (line.endsWith('&')) {
    background.push(spawn('sh', ['-c', `exec ${line.slice(0, -1)}`], { stdio: 'ignore' }));
    return '';
  }
  // A command that needs no shell runs in this process, which is much faster.
  const plain = /^flowcert ([^#|<>'"$*;&]*)(#.*)?$/.exec(line);
  const { code, stdout, stderr } = plain ? await flowcert(plain[1]) : runProgram('sh', ['-c', line]);
  expect(code, `${line}\n${stdout}${stderr}`).toBe(Number(/# exits (\d)/.exec(line)?.[1] ?? 0));
  return stdout;
}

function runProgram(program: string, args: string[]) {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  return { code: status, stdout, stderr };
}

function runScript(program: string, file: string, body: string): string {
  write(file, body);
  const { code, stdout, stderr } = runProgram(program, [file]);
  expect(code, body + stderr).toBe(0);
  return stdout;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** What the block printed, or null if it was left out. */
async function runShell(body: string): Promise<string | null> {
  const fetched = /^flowcert cases fetch (\w+)/m.exec(body)?.[1];
  const pglib = /pglib_opf_\w+/.exec(body)?.[0];
  const port = /^redis-server .*--port (\d+)/m.exec(body)?.[1];
  if (((fetched || pglib) && !hasPublicData) || (port && !hasRedis)) return null;
  if (fetched) cpSync(publicCasePath(fetched), join('cache', `${fetched}.m`));
  if (pglib) cpSync(pglibPath(pglib), `${pglib}.m`);

  const script = port ? body.replaceAll(port, String(await freePort())) : body;
  let printed = '';
  for (const line of script.replaceAll('\\\n', '').trim().split('\n')) printed += await runLine(line);
  return printed;
}

it.each(PAGES.filter((page) => blocksOf(page).length > 0))('%s runs as written', async (page) => {
  const blocks = blocksOf(page);
  let printed: string | null = '';
  for (const [index, { language, file, body }] of blocks.entries()) {
    if (file) {
      write(file, body);
      const later = blocks.slice(index + 1).map((block) => block.body);
      expect(later.join(), `No example uses ${file}`).toContain(file);
    } else if (language === 'sh' && body.startsWith('npm ') && ABOUT_THE_CLONE.includes(page)) {
      expect(body).not.toMatch(/^flowcert /m);
      for (const [, script] of body.matchAll(/npm (?:run |(?=start|test))([\w:]+)/g)) {
        expect(scripts).toHaveProperty([script]);
      }
    } else if (language === 'sh') printed = await runShell(body);
    else if (language === 'js') printed = runScript(process.execPath, 'example.mjs', body);
    else if (language === 'python') printed = runScript('python3', 'example.py', body);
    else {
      expect(language, `This block would go untested:\n${body}`).toBe('text');
      if (printed !== null) for (const line of body.trim().split('\n')) expect(printed).toContain(line);
    }
  }
});
