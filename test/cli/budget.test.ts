import { expect, it } from 'vitest';
import { flowcert, inScratchFolder, read } from './support.js';

inScratchFolder();

// A picosecond is over before the search starts.
it.each(['--objective volume', '--objective chance --sigma 20', '--method lp'])(
  'certify %s takes --max-seconds, and says that time ran out',
  async (flags) => {
    const { stdout } = await flowcert(`certify demo-wind ${flags} --max-seconds 1e-12 --out c.json`);
    expect(stdout).toContain('The search ran out of time.');
    expect(stdout).not.toContain('Refinement');
    expect(JSON.parse(read('c.json')).refinement).toEqual({ stop: 'time' });
  },
);
