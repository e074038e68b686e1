import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import type { Case } from '../../src/case/case.js';
import { parseCase } from '../../src/case/read-case.js';
import { InputError } from '../../src/errors.js';
import { assetPath } from '../../src/runtime/assets.js';

export const sourceOf = (name: string) => readFileSync(assetPath('cases', `${name}.m`), 'utf8');
export const fixture = (name: string) => assetPath('test', 'fixtures', 'cases', name);
export const parse = (source: string) => parseCase(Buffer.from(source), 'grid.m');
export const dataOf = ({ baseMVA, buses, generators, branches }: Case) => ({ baseMVA, buses, generators, branches });

/** A built-in case as Octave saved it for the fixtures, with every bus in area 1. */
export const inOneArea = (c: Case) => ({ ...c, buses: c.buses.map((bus) => ({ ...bus, area: 1 })) });

/** Three buses. Its rows are on lines 5-7, 10-11 and 14-16, and an edit starts on line 18. */
export const SMALL = `function mpc = grid
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 132 1 1.1 0.9;
  2 2 20 5 0 0 1 1 0 132 1 1.1 0.9;
  3 1 50 10 0 0 2 1 0 132 1 1.1 0.9;
];
mpc.gen = [
  1 40 0 90 -90 1.02 100 1 200 0;
  2 30 0 Inf -Inf 1.01 100 1 80 10;
];
mpc.branch = [
  1 2 0.01 0.1 0.02 100 0 0 0 0 1 -30 30;
  2 3 0.02 0.2 0.04 80 0 0 0.98 1.5 1 -30 30;
  1 3 0.03 0.3 0.06 0 0 0 0 0 1 -360 360;
];
`;

/** The InputError that `read` must throw. */
export function refusal(read: () => unknown): InputError {
  try {
    read();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error('the input was accepted');
}

/** The tables of a case as MATPOWER lays them out. */
export function tablesOf({ buses, generators, branches }: Case) {
  return {
    bus: buses.map((b) => [
      b.number,
      b.type,
      b.pd,
      b.qd,
      b.gs,
      b.bs,
      Number(b.area ?? 1),
      b.vm,
      b.va,
      b.baseKV,
      Number(b.zone ?? 1),
      b.vmax,
      b.vmin,
    ]),
    gen: generators.map((g) => [g.bus, g.pg, g.qg, g.qmax, g.qmin, g.vg, 100, +g.inService, g.pmax, g.pmin]),
    branch: branches.map((b) => [
      b.from,
      b.to,
      b.r,
      b.x,
      b.b,
      b.rateA,
      0,
      0,
      b.tap,
      b.shift,
      +b.inService,
      b.angmin,
      b.angmax,
    ]),
  };
}

/** `original` after a few cuts, deletions, repeats, changed bytes and insertions of `pieces`. */
export function damaged(original: Uint8Array, pieces: readonly string[]) {
  const edit = fc.record({
    kind: fc.nat(8),
    at: fc.noBias(fc.nat(original.length)),
    n: fc.nat(255),
    piece: fc.constantFrom(...pieces),
  });
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) =>
    edits.reduce((bytes, { kind, at, n, piece }) => {
      const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
      if (kind === 0) return head;
      if (kind === 1) return Buffer.concat([head, tail.subarray(n % 20)]);
      if (kind === 2) return Buffer.concat([head, tail.subarray(0, n), tail]);
      if (kind <= 5) return Buffer.concat([head, Buffer.of(n), tail.subarray(1)]);
      return Buffer.concat([head, Buffer.from(piece, 'latin1'), tail]);
    }, original),
  );
}

/** Counts results and refusals. Any other error passes through and fails the test. */
export function outcomes<T>(inputs: fc.Arbitrary<T>, numRuns: number, read: (input: T) => unknown) {
  const counts = { read: 0, refused: 0 };
  const attempt = (input: T) => {
    try {
      read(input);
      counts.read++;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      counts.refused++;
    }
  };
  fc.assert(fc.property(inputs, attempt), { seed: 8, numRuns });
  return counts;
}
