import { copyFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { runCampaign } from '../../jobs/campaign/campaign.js';
import { Executor } from '../../jobs/campaign/executor.js';
import { lanesFor } from '../../jobs/campaign/local.js';
import { MemoryGate, tasksAtOnce, usableMemory } from '../../jobs/campaign/memory.js';
import type { TaskKind } from '../../jobs/campaign/task.js';
import execute from '../../jobs/tasks/worker.js';
import { BUILD_ID } from '../../src/runtime/build-id.js';
import { requireMemory } from '../../src/runtime/memory.js';

let store: string;
let performed: number[];
let prepared: number;
let failing: number | undefined;

const multiply: TaskKind<number, number> = {
  name: 'multiply',
  input: z.int(),
  prepare(context) {
    prepared++;
    const { factor } = z.object({ factor: z.number() }).parse(context);
    return async (input) => {
      performed.push(input);
      if (input === failing) throw new Error('out of luck');
      return factor * input;
    };
  },
};

const tasksOf = (inputs: number[], factor = 10) => {
  const context = { factor };
  return inputs.map((input) => ({ context, input, seconds: 0, bytes: 0 }));
};

async function results(inputs: number[], options = {}, factor = 10) {
  performed = [];
  return runCampaign(multiply, tasksOf(inputs, factor), { store, keep: true, ...options }, (outcome) =>
    'result' in outcome ? outcome.result : outcome.error,
  );
}

beforeEach(() => {
  store = join(mkdtempSync(join(tmpdir(), 'flowcert-')), 'results');
  prepared = 0;
  failing = undefined;
});
afterEach(() => rmSync(join(store, '..'), { recursive: true }));

describe('runCampaign', () => {
  it('answers in task order, prepares a context once and does equal tasks once', async () => {
    expect(await results([3, 1, 3, 2])).toEqual([30, 10, 30, 20]);
    expect(performed).toEqual([3, 1, 2]);
    expect(prepared).toBe(1);
  });

  it('resumes after an interruption, even where a finished run keeps nothing', async () => {
    const onProgress = ({ done }: { done: number }) => {
      if (done === 2) throw new Error('interrupted');
    };
    await expect(results([1, 2, 3, 4], { keep: false, onProgress })).rejects.toThrow('interrupted');
    expect(await results([1, 2, 3, 4], { keep: false })).toEqual([10, 20, 30, 40]);
    expect(performed).toEqual([3, 4]);
    expect(existsSync(store)).toBe(false);
    await results([1, 2, 3, 4], { keep: false });
    expect(performed).toEqual([1, 2, 3, 4]);
  });

  it('reuses a result only for the same context and input, and not when asked to start afresh', async () => {
    await results([1, 2]);
    expect(await results([2, 3])).toEqual([20, 30]);
    expect(performed).toEqual([3]);
    expect(await results([1, 2], {}, 7)).toEqual([7, 14]);
    await results([1, 2], { fresh: true });
    expect(performed).toEqual([1, 2]);
  });

  it('goes on after a failed task, and tries it again next time', async () => {
    failing = 2;
    expect(await results([1, 2, 3])).toEqual([10, 'out of luck', 30]);
    failing = undefined;
    expect(await results([1, 2, 3])).toEqual([10, 20, 30]);
    expect(performed).toEqual([2]);
  });

  it('computes again a stored result that is cut off, edited or copied from another task', async () => {
    await results([1, 2, 3, 4]);
    const [cut, edited, copied, sound] = readdirSync(store).map((name) => join(store, name));
    writeFileSync(cut, readFileSync(cut).subarray(0, 30));
    writeFileSync(edited, readFileSync(edited, 'utf8').replace('"result":', '"result":9'));
    copyFileSync(sound, copied);
    expect(await results([1, 2, 3, 4])).toEqual([10, 20, 30, 40]);
    expect(performed).toHaveLength(3);
  });

  it('refuses an invalid input, and stores nothing', async () => {
    expect(await results([1.5])).toEqual([expect.stringMatching(/invalid data/)]);
    expect(performed).toEqual([]);
    expect(existsSync(store)).toBe(false);
  });

  it('refuses a task that JSON would change', async () => {
    await expect(results([1], {}, Infinity)).rejects.toThrow('factor is Infinity');
  });

  it('stores a whole result but holds only what is left after unloading', async () => {
    const outcomes = await runCampaign(multiply, tasksOf([4]), { store, keep: true }, () => 0);
    expect(outcomes).toEqual([0]);
    expect(await results([4])).toEqual([40]);
    expect(performed).toEqual([]);
  });
});

describe('the registry', () => {
  it.each(['constructor', '../../cli/main.js'])('knows no kind named %s', async (kind) => {
    const reply = await execute({
      kind,
      context: { hash: '', json: '0' },
      input: 0,
      threads: 1,
      build: BUILD_ID,
    });
    expect(reply).toEqual({ error: `unknown kind of task "${kind}"` });
  });

  it('does no task for another build, as after an upgrade during a run', async () => {
    const task = { kind: 'outage', context: { hash: '', json: '0' }, input: 0, threads: 1 };
    await expect(execute({ ...task, build: 'older' })).rejects.toThrow('changed while it ran');
  });
});

describe('sharing the machine', () => {
  it.each([
    ['a job that is refused for its size', () => requireMemory('It', Infinity), true],
    ['an allocation that fails', () => new ArrayBuffer(2 ** 52), true],
    ['WebAssembly memory that cannot grow', () => new WebAssembly.Memory({ initial: 1, maximum: 1 }).grow(1), true],
    ['a fault of the task', () => new Array(-1), undefined],
  ])('knows whether the machine is to blame for %s', async (_, fail, machineFault) => {
    const executor = new Executor(async () => ({ ...multiply, prepare: () => async () => fail() }));
    const reply = await executor.execute({ kind: '', context: { hash: '', json: '0' }, input: 0, threads: 1 });
    expect(reply).toEqual({ error: expect.any(String), machineFault });
  });

  it('starts threads only for work that repays them', () => {
    expect(lanesFor(Array(40).fill({ seconds: 0.01 }), 8)).toBe(1);
    expect(lanesFor([{ seconds: 100 }], 8)).toBe(1);
    expect(lanesFor(Array(40).fill({ seconds: 10 }), 8)).toBe(8);
  });

  it('runs as many tasks at once as fit in memory, and at least one', () => {
    expect([0, 0.3, 5].map((share) => tasksAtOnce(share * usableMemory(), 8))).toEqual([8, 3, 1]);
  });

  it('holds work back until its memory is free, and runs oversized work alone', async () => {
    const gate = new MemoryGate(10);
    const running = new Set<number>();
    const seen: number[][] = [];
    const work = async (bytes: number) => {
      seen.push([...running.add(bytes)]);
      await new Promise(setImmediate);
      running.delete(bytes);
    };
    await Promise.all([4, 6, 50, 7, 2].map((bytes) => gate.run(bytes, () => work(bytes))));
    expect(seen).toEqual([[4], [4, 6], [50], [7], [7, 2]]);
  });
});
