import { expect, it, vi } from 'vitest';
import { requireMemory } from '../../src/runtime/memory.js';

const MIB = 2 ** 20;

it('judges a job by its size alone, whatever the process holds', () => {
  vi.stubEnv('FLOWCERT_MEMORY_MB', '500');
  for (const held of [MIB, 900 * MIB]) {
    vi.spyOn(process.memoryUsage, 'rss').mockReturnValue(held);
    expect(() => requireMemory('This', 400 * MIB)).not.toThrow();
    expect(() => requireMemory('This', 401 * MIB)).toThrow('This needs about 501 MiB of memory, and only 500 MiB');
  }
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});
