import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { type Job, Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { parseAddress } from '../../jobs/campaign/queue/address.js';
import { PREFIX, QUEUE_NAME } from '../../jobs/campaign/queue/protocol.js';
import { sign } from '../../jobs/campaign/queue/signature.js';
import { probeQueue } from '../../jobs/campaign/queue/submit.js';
import { contingencyReport } from '../../report/contingencies.js';
import { filesOf } from '../../report/render/files.js';
import { compareJob } from '../../jobs/compare.js';
import { runContingencies } from '../../jobs/contingencies.js';
import { hostingJob } from '../../jobs/hosting.js';
import { seriesJob } from '../../jobs/series.js';
import { loadCase } from '../../src/case/locate.js';
import { assetPath } from '../../src/runtime/assets.js';
import { readProfile } from '../../src/study/profile.js';
import { readStudy } from '../../src/study/read-study.js';
import { parseStudy } from '../../src/study/schema.js';
import { install } from '../support/installation.js';
import { writeRun } from '../support/output-folder.js';
import { scratchFolders } from '../support/scratch.js';
import { commandsIn, listen, SECRET, until } from './processes.js';

/** Certified and insecure outages of the demo, and last an islanding one. */
const ROWS = [1, 2, 3, 4, 8, 12, 13, 18, 22, 26, 28, 31, 38];
const TASKS = ROWS.length;

const scratch = scratchFolders()();
const { start, stopAll } = commandsIn(scratch);

/** A submitter in this process, for the tests that need not kill it. */
function runHere(out: string, queue?: string, fresh = false) {
  const [c, study] = [loadCase('demo'), readStudy(assetPath('cases', 'demo-wind.json'))];
  let notices = '';
  const options = { queue, fresh, threads: 1, onNotice: (text: string) => (notices += text) };
  return {
    unserved: () => until(() => notices.includes('No worker is serving')),
    finished: runContingencies(c, { ...study, contingencies: ROWS }, options).then(async (result) =>
      writeRun(join(scratch, out), await filesOf(contingencyReport(result, c))),
    ),
  };
}

const server = process.env.FLOWCERT_TEST_REDIS;
const skipped = server ? '' : ' (skipped: set FLOWCERT_TEST_REDIS to the URL of a Redis on loopback)';

describe.skipIf(!server)(`on a real Redis${skipped}`, () => {
  let redis: Redis;
  let queue: Queue;
  let url: string;
  const submit = (out: string) =>
    start(['contingencies', 'demo-wind', '--branches', ROWS.join(), '--out', out, '--queue', url]);
  const serve = (root?: string, env = {}) => start(['worker', '--queue', url], root, env);
  const serveSmall = () => serve(undefined, { FLOWCERT_MEMORY_MB: '1' });
  const tables = (out: string) => {
    const names = readdirSync(join(scratch, out)).filter((name) => name.endsWith('.csv'));
    return Object.fromEntries(names.map((name) => [name, readFileSync(join(scratch, out, name), 'utf8')]));
  };
  const stored = (out: string) =>
    existsSync(join(scratch, out, 'results'))
      ? readdirSync(join(scratch, out, 'results')).filter((name) => name.endsWith('.json')).length
      : 0;
  const done = (...workers: { text: string }[]) => workers.flatMap(({ text }) => text.match(/task \w+ done/g) ?? []);
  const leftovers = async () =>
    (await redis.keys('flowcert:*')).filter(
      (key) => !/:(meta|id|marker|stalled|stalled-check|workers|submitters)$/.test(key),
    );
  const clear = async () => Promise.all((await redis.keys('flowcert:*')).map((key) => redis.del(key)));

  /** Freezes a worker at a moment when it holds a task. */
  const freezeInTask = (child: ChildProcess) =>
    until(async () => {
      child.kill('SIGSTOP');
      if ((await queue.getActiveCount()) > 0) return true;
      child.kill('SIGCONT');
      return false;
    });

  /** Kills a submitter once its tasks are waiting. */
  async function abandon(submitter: ReturnType<typeof start>) {
    await submitter.says('No worker is serving');
    submitter.child.kill('SIGKILL');
    await submitter.code;
  }

  /** Leaves one task in the queue, with more samples to solve than any test would wait for. */
  async function abandonEndlessTask() {
    const studies = [assetPath('cases', 'demo-wind.json')];
    writeFileSync(join(scratch, 'endless.json'), JSON.stringify({ samples: 1e8, studies }));
    await abandon(start(['suite', 'endless.json', '--out', 'endless', '--queue', url]));
  }

  async function expectAllToExpire() {
    const keys = await redis.keys('flowcert:*');
    expect(keys.length).toBeGreaterThan(TASKS);
    for (const key of keys) {
      const seconds = await redis.ttl(key);
      expect(seconds, key).not.toBe(-1);
      expect(seconds, key).toBeLessThanOrEqual(30 * 86400);
    }
  }

  beforeAll(async () => {
    url = new URL('/9', server).href;
    redis = new Redis(url);
    await clear();
    queue = new Queue(QUEUE_NAME, { connection: redis, prefix: PREFIX });
    await runHere('local').finished;
    expect(tables('local')['contingencies.csv'].match(/certified|insecure|islanding/g)).toHaveLength(TASKS);
  });
  afterEach(async () => {
    await stopAll();
    await clear();
  });
  afterAll(async () => {
    await queue.close();
    redis.disconnect();
  });

  it('two workers give the tables of a local run, even after Redis has lost its data, and leave nothing behind', async () => {
    const submitter = runHere('two', url);
    await submitter.unserved();
    const jobs = await queue.getWaiting();
    expect(jobs).toHaveLength(TASKS);
    expect(JSON.stringify(jobs[0].data).length).toBeLessThan(450);
    await clear();

    const workers = [serve(), serve()];
    await Promise.all(workers.map((worker) => worker.says('Serving')));
    await submitter.finished;
    expect(tables('two')).toEqual(tables('local'));
    expect(done(...workers)).toHaveLength(TASKS);
    expect(await leftovers()).toEqual([]);
    workers[0].child.kill('SIGTERM');
    expect(await workers[0].code).toBe(0);
  });

  it('runs a suite to the tables and golden files of a local run', async () => {
    const wind = assetPath('cases', 'demo-wind.json');
    const studies = [wind, { case: 'feeder', inputs: [{ bus: 'loads', quantity: 'load-scale' }] }];
    writeFileSync(join(scratch, 'suite.json'), JSON.stringify({ samples: 20, studies }));
    expect(await start(['suite', 'suite.json', '--update']).code).toBe(0);
    expect(await start(['suite', 'suite.json', '--out', 'suite-local']).code).toBe(0);

    const worker = serve();
    const submitter = start(['suite', 'suite.json', '--out', 'suite-queued', '--queue', url]);
    expect(await submitter.code, submitter.text).toBe(0);
    expect(tables('suite-queued')['summary.csv']).toBe(tables('suite-local')['summary.csv']);
    await until(() => done(worker).length === studies.length);
    expect(await leftovers()).toEqual([]);
  });

  it('runs a hosting map, a series and a comparison to the answers of local runs', async () => {
    writeFileSync(join(scratch, 'day.csv'), 'time,2:load-p\na,0\nb,500\n');
    const worker = serve();
    const answers = async (queue?: string) => {
      const [c, options] = [loadCase('two-bus'), { queue, threads: 1 }];
      const study = parseStudy({ case: 'two-bus', inputs: [{ bus: 2, quantity: 'load-p', min: -5, max: 5 }] });
      const { buses } = await hostingJob.run({ case: c, study }, { ...options, buses: [2] });
      const profile = readProfile(join(scratch, 'day.csv'));
      const { steps } = (await seriesJob.run({ case: c, study, profile }, options)).result;
      const { rows } = await compareJob.run([{ name: 'a', case: c, study }], {
        ...options,
        methods: ['lp'],
        samples: 5,
      });
      return [buses, steps, rows.map(({ status, scale }) => ({ status, scale }))];
    };
    expect(await answers(url)).toEqual(await answers());
    await until(() => done(worker).length === 4);
  });

  it('loses no task when a worker is killed in the middle of one', async () => {
    const submitter = runHere('killed-worker', url);
    await submitter.unserved();
    const victim = serve();
    await freezeInTask(victim.child);
    victim.child.kill('SIGKILL');
    const heir = serve();
    await submitter.finished;
    expect(tables('killed-worker')).toEqual(tables('local'));
    expect(new Set(done(victim, heir)).size).toBe(TASKS);
    expect(await leftovers()).toEqual([]);
  });

  it('does each task once when the submitter is killed and started again', async () => {
    const first = submit('killed-submitter');
    await first.says('No worker is serving');
    const worker = serve();
    await until(async () => (await queue.getWaitingCount()) < TASKS - 1);
    worker.child.kill('SIGSTOP');
    await until(() => stored('killed-submitter') > 0);
    first.child.kill('SIGKILL');
    await first.code;
    const collected = stored('killed-submitter');
    expect(collected).toBeLessThan(TASKS);
    worker.child.kill('SIGCONT');
    await until(async () => (await queue.getCompletedCount()) > 0);

    const second = submit('killed-submitter');
    expect(await second.code).toBe(1);
    expect(second.text).toContain(`Reusing ${collected} of ${TASKS}`);
    expect(tables('killed-submitter')).toEqual(tables('local'));
    expect(done(worker)).toHaveLength(TASKS);
    expect(await leftovers()).toEqual([]);
  });

  it('refuses altered tasks and a damaged case, which the submitter then sends again', async () => {
    const submitter = runHere('altered', url);
    await submitter.unserved();
    const [swapped, malformed] = await queue.getWaiting();
    await swapped.updateData({ ...swapped.data, input: { ...swapped.data.input, certificate: true } });
    await malformed.updateData({ ...malformed.data, script: 'run me' });
    await redis.append((await redis.keys('flowcert:context:*'))[0], ' ');
    const worker = serve();
    await submitter.finished;
    for (const words of ['was altered', 'invalid data', 'or damaged']) await worker.says(words);
    expect(tables('altered')).toEqual(tables('local'));
  });

  it('refuses workers that run other code', async () => {
    const root = install(join(scratch, 'other'));
    rmSync(join(root, 'dist/bundle'), { recursive: true, force: true });
    writeFileSync(join(root, 'dist/src/runtime/build-id.js'), "export const BUILD_ID = 'other';");
    const worker = serve(root);
    await worker.says('Serving');
    await expect(runHere('mismatch', url).finished).rejects.toThrow('Install the same build');
    expect(await leftovers()).toEqual([]);
  });

  it('leaves the tasks that a worker has no memory for to one that has', async () => {
    const submitter = runHere('small', url);
    await submitter.unserved();
    const large = serve();
    await freezeInTask(large.child);
    const small = serveSmall();
    await small.says('Leaving tasks to other workers');
    large.child.kill('SIGCONT');
    await submitter.finished;
    expect(tables('small')).toEqual(tables('local'));
    expect(small.text).not.toContain('failed');
  });

  it('does a task itself when no worker has the memory for it', async () => {
    const worker = serveSmall();
    const submitter = start(['contingencies', 'demo-wind', '--branches', '2', '--out', 'tiny', '--queue', url]);
    expect(await submitter.code).toBe(0);
    expect(worker.text).toMatch(/failed: .*only 1 MiB/);
  });

  /** Has a worker finish an abandoned run, edits every reply in Redis, and collects them. */
  async function collectEdited(out: string, edit: (reply: string, i: number) => string, key = '') {
    vi.stubEnv('FLOWCERT_QUEUE_KEY', key);
    await abandon(submit(out));
    serve();
    await until(async () => (await queue.getCompletedCount()) === TASKS);
    await stopAll();
    const replies: string[] = [];
    for (const id of await queue.getRanges(['completed'], 0, -1)) {
      const reply = (await redis.hget(queue.toKey(id), 'returnvalue'))!;
      await redis.hset(queue.toKey(id), 'returnvalue', edit(reply, replies.push(reply)));
    }
    await runHere(out, url).finished;
    vi.unstubAllEnvs();
    return replies.join();
  }

  it.each(['', 'our secret'])('takes no figure or status from an edited reply, with the key "%s"', async (key) => {
    const edit = (reply: string, i: number) =>
      [
        reply.replace(/"scale":(\d)/, '"scale":9$1'),
        reply.replace(/"status":"\w+"/, '"status":"unknown"').replace(/"proofs":\[.*\]/, '"proofs":[]'),
        JSON.stringify({ signed: { result: { status: 'certified', scale: 999 }, signature: '0'.repeat(64) } }),
      ][i % 3];
    const replies = await collectEdited(`edited-${key.length}`, edit, key);
    expect(tables(`edited-${key.length}`)).toEqual(tables('local'));
    // A signed result needs no proof beside it.
    expect(replies.includes('"cells"')).toBe(key === '');
  });

  it('trusts a result that is signed with its key', async () => {
    vi.stubEnv('FLOWCERT_QUEUE_KEY', 'our secret');
    const submitter = runHere('vouched', url);
    await submitter.unserved();
    const result = { status: 'unknown', scale: null, reason: 'vouched for' };
    const vouch = async ({ data }: Job) => ({ signed: { result, signature: sign('our secret', data.key, result) } });
    const worker = new Worker(QUEUE_NAME, vouch, { connection: { url }, prefix: PREFIX });
    await submitter.finished.finally(() => worker.close());
    vi.unstubAllEnvs();
    expect(tables('vouched')['contingencies.csv'].match(/vouched for/g)).toHaveLength(TASKS);
  });

  it('takes the URL from FLOWCERT_QUEUE', async () => {
    const env = { FLOWCERT_QUEUE: url };
    const submitter = start(['contingencies', 'demo-wind', '--branches', '2', '--out', 'by-env'], undefined, env);
    await submitter.says('No worker is serving');
    await start(['worker'], undefined, env).says('done');
    expect(await submitter.code).toBe(0);
  });

  it.each([
    ['every task under --fresh', true, TASKS],
    ['only the failed task otherwise', false, 1],
  ])('after a killed submitter, whose keys all expire, computes again %s', async (_, fresh, again) => {
    await abandon(submit(`abandoned-${fresh}`));
    await expectAllToExpire();
    const worker = serve();
    await until(async () => (await queue.getCompletedCount()) === TASKS && done(worker).length === TASKS);
    const [failed] = await queue.getRanges(['completed']);
    await redis.hset(queue.toKey(failed), 'returnvalue', JSON.stringify({ error: 'out of luck' }));
    await vi.waitFor(expectAllToExpire, 30_000);

    await runHere(`again-${fresh}`, url, fresh).finished;
    expect(tables(`again-${fresh}`)).toEqual(tables('local'));
    await until(() => done(worker).length >= TASKS + again);
    expect(done(worker)).toHaveLength(TASKS + again);
  });

  it("collects its results from behind another campaign's", async () => {
    await abandon(submit('behind'));
    await abandon(start(['contingencies', 'demo-wind', '--branches', '1,2,3', '--out', 'ahead', '--queue', url]));
    serve();
    await until(async () => (await queue.getCompletedCount()) === TASKS + 3);
    await runHere('collected', url).finished;
    expect(tables('collected')).toEqual(tables('local'));
    expect(await queue.getCompletedCount()).toBe(3);
  });

  it('drops a running task when its keys are deleted, and serves the next campaign', async () => {
    await abandonEndlessTask();
    const worker = serve();
    await until(() => queue.getActiveCount());
    // The case stays, or a worker that had yet to fetch it would never start the task.
    await redis.del(await redis.keys(queue.toKey('*')));
    await worker.says('Dropped study task');
    await runHere('next', url).finished;
    expect(tables('next')).toEqual(tables('local'));
  });

  it('hands a running task back on SIGTERM, and counts no death', async () => {
    await abandonEndlessTask();
    const worker = serve();
    await until(() => queue.getActiveCount());
    worker.child.kill('SIGTERM');
    expect(await worker.code).toBe(0);
    expect(await queue.getWaiting()).toMatchObject([{ attemptsStarted: 1, stalledCounter: 0 }]);
  });

  it('stops on SIGTERM while Redis does not answer', async () => {
    await abandonEndlessTask();
    const sockets: Socket[] = [];
    const relay = await listen((socket) => {
      const { host, port } = parseAddress(url);
      const onward = connect(port, host).on('error', () => {});
      sockets.push(socket, onward);
      socket.pipe(onward).pipe(socket);
    });
    const worker = start(['worker', '--queue', Object.assign(new URL(url), { host: new URL(relay.url).host }).href]);
    await worker.says('Serving');
    await until(() => queue.getActiveCount());
    relay.server.close();
    for (const socket of sockets) socket.unpipe();
    worker.child.kill('SIGTERM');
    expect(await worker.code).toBe(0);
    for (const socket of sockets) socket.destroy();
  });

  it('works on a cluster', async () => {
    const spare = await Promise.all([listen(() => {}), listen(() => {})]);
    const [port, busPort] = spare.map((each) => new URL(each.url).port);
    await Promise.all(spare.map((each) => once(each.server.close(), 'close')));
    const cluster = ['--cluster-enabled', 'yes', '--cluster-port', busPort, '--cluster-announce-ip', '127.0.0.1'];
    const node = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', '', ...cluster], {
      cwd: scratch,
    });
    const admin = new Redis(Number(port), '127.0.0.1').on('error', () => {});
    try {
      await admin.call('cluster', 'addslotsrange', 0, 16383);
      await until(async () => (await admin.cluster('INFO')).includes('cluster_state:ok'));
      start(['worker', '--queue', `redis://127.0.0.1:${port}`]);
      await runHere('cluster', `redis://127.0.0.1:${port}`).finished;
      expect(tables('cluster')).toEqual(tables('local'));
    } finally {
      admin.disconnect();
      node.kill();
    }
  });

  it('logs in with a password, and prints neither a right one nor a wrong one', async () => {
    const user = `flowcert-test-${process.pid}`;
    await redis.acl('SETUSER', user, 'on', `>${SECRET}`, '~flowcert:*', '+@all');
    const withPassword = (password: string) => Object.assign(new URL(url), { username: user, password }).href;
    try {
      const refusal = await probeQueue(withPassword(`not-${SECRET}`)).catch((error: Error) => error.stack);
      expect(refusal).toContain('WRONGPASS');
      const worker = start(['worker', '--queue', withPassword(SECRET)]);
      await worker.says('Serving');
      const listed = execFileSync('ps', ['-o', 'args', '-p', String(worker.child.pid)], { encoding: 'utf8' });
      expect(listed).toContain('worker --queue redis://***@');
      expect(listed).not.toContain(SECRET);
      await redis.acl('DELUSER', user);
      await worker.says('Still trying');
      expect(refusal + worker.text).not.toContain(SECRET);
    } finally {
      await redis.acl('DELUSER', user);
    }
  });
});
