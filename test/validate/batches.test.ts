import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import type { Claim } from '../../harness/claim/claim.js';
import { BatchMonitor } from '../../harness/probe/batch-monitor.js';
import { Extremes } from '../../harness/probe/extremes.js';
import { Prober } from '../../harness/probe/prober.js';
import { monteCarlo, samplerFor } from '../../harness/validate/monte-carlo.js';
import { type Draw, Sieve } from '../../harness/validate/sieve.js';
import { Tally } from '../../harness/validate/tally.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { Arena, LANES } from '../../src/linalg/arena.js';
import { buildNetwork } from '../../src/network/build.js';
import { BatchSolver } from '../../src/solver/batch.js';
import { MemoryError } from '../../src/runtime/memory.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { arbitraryStudy } from '../support/random-study.js';
import {
  branch,
  bus,
  condenser,
  condenserLoadAt,
  condenserLoadFor,
  generator,
  smallCase,
} from '../support/small-case.js';
import { cubeOf, type Entry, NO_LIMITS, problemOf, twoBusLoadAt } from '../support/studies.js';

afterEach(() => vi.restoreAllMocks());

const load: Entry = { bus: 2, quantity: 'load-p' };
const range = (count: number) => [...Array(count).keys()];
const listed =
  (points: number[][], claimed = true): Draw =>
  (sample, u) => (u.set(points[sample]), claimed);
const drawnFrom = (problem: Problem, claim: Claim): Draw => {
  const sampler = samplerFor({ problem, claim, seed: 5 });
  return (sample, u) => Boolean(sampler(sample, u));
};

/** Sifts each group of samples in turn: those that left, and the worst excesses and the extremes among the others. */
function sift(problem: Problem, draw: Draw, groups: number[][]) {
  const prober = new Prober(problem);
  const sieve = Sieve.open(prober, { keepsExtremes: true })!;
  const extremes = new Extremes(problem.network);
  const tally = new Tally<number>(prober, extremes);
  const left = groups.flatMap((group) => sieve.sift(group, draw, tally)).sort((a, b) => a - b);
  sieve.close();
  return { left, worst: [...tally['worst'], ...tally['worstDropped'], ...extremes.most] };
}

const leavers = (problem: Problem, points: number[][]) => sift(problem, listed(points), [range(points.length)]).left;

/** Every sample that stays is secure when solved alone, with the same readings. Returns how many stayed. */
function expectAsAlone(problem: Problem, scale: number) {
  const draw = drawnFrom(problem, cubeOf(problem, scale));
  const { left, worst } = sift(problem, draw, [range(20)]);
  const prober = new Prober(problem);
  const extremes = new Extremes(problem.network);
  const tally = new Tally<number>(prober, extremes);
  const u = new Float64Array(problem.inputs.length);
  for (const sample of range(20).filter((sample) => !left.includes(sample))) {
    draw(sample, u);
    const found = prober.probe(u);
    expect(found.kind).toBe('secure');
    tally.record(sample, found);
  }
  expect(worst).toEqual(
    [...tally['worst'], ...tally['worstDropped'], ...extremes.most].map((excess) => expect.closeTo(excess, 7)),
  );
  return 20 - left.length;
}

/** A ring with a tap, a shift, shunts at branch ends and a current rating. Its angles lie either side of 90°. */
const ring = smallCase(
  [
    bus(1, 3, { va: 93 }),
    bus(2, 1, { pd: 60, qd: 20, va: 90 }),
    bus(3, 2, { pd: 30, gs: 2, bs: 9, va: 90, vmin: 1.05 }),
  ],
  [generator(1, { vg: 1.03 }), generator(3, { pg: 10, vg: 1.01 })],
  [
    branch(1, 2, {
      r: 0.02,
      tap: 0.98,
      shift: 2,
      rateA: 90,
      shunts: { gFrom: 0.01, bFrom: -0.04, gTo: 0.03, bTo: 0.07 },
    }),
    branch(2, 3, { r: 0.01, b: 0.05, rateA: 70, currentRating: { from: 0.9, to: 1.2 } }),
    branch(1, 3, { r: 0.03, x: 0.2, rateA: 5, currentRating: { from: 1.3, to: 0.8 }, angmin: -20, angmax: 20 }),
  ],
);
const onRing = (c: Case = ring) =>
  problemOf(c, [load, { bus: 3, quantity: 'voltage', weight: 1e-4 }], { limits: { violatedAtBase: 'drop' } });

describe('a batch', () => {
  it('reads what single samples read, on random networks', () => {
    let stayed = 0;
    fc.assert(
      fc.property(arbitraryStudy, fc.constantFrom(1, 10, 100), ({ c, study }, scale) => {
        stayed += expectAsAlone(resolveStudy(c, study), scale);
      }),
      { seed: 3, numRuns: 40 },
    );
    expect(stayed).toBeGreaterThan(300);
  });

  it('reads terminal shunts, current ratings and dropped limits', () => {
    expect(onRing().droppedLimits.length).toBeGreaterThan(0);
    expect(expectAsAlone(onRing(), 5)).toBe(20);
  });

  it('gives the same bits whatever its size and whichever samples share it', () => {
    // From samples that need no step to some that have no solution.
    const points = range(29).map((n) => [(-1.4) ** n - 1, 0.001 * (n % 3)]);
    const all = range(points.length);
    const [problem, draw] = [onRing(), listed(points)];
    const together = sift(problem, draw, [all]);
    expect(together.left.length).toBeGreaterThan(8);
    expect(together.left.length).toBeLessThan(21);
    const threes = range(10).map((n) => all.slice(3 * n, 3 * n + 3));
    for (const groups of [all.map((n) => [n]), threes, [all.map((n) => (12 * n) % 29)]])
      expect(sift(problem, draw, groups)).toEqual(together);
    for (const n of all.filter((n) => !together.left.includes(n)))
      expect(sift(problem, draw, [[28, 27, n, 15]]).worst).toEqual(sift(problem, draw, [[n]]).worst);
  });

  it('tallies no sample from outside the claim', () => {
    const { left, worst } = sift(onRing(), listed([[1, 0]], false), [[0]]);
    expect([left, Math.max(...worst)]).toEqual([[], -Infinity]);
  });
});

describe('a batch with switching', () => {
  const SWITCH = { limits: { ...NO_LIMITS, reactive: 'switch' } } as const;
  /** The voltages of each point that stays. */
  const voltagesAt = (problem: Problem, points: number[][]) => {
    const sieve = Sieve.open(new Prober(problem))!;
    const solutions = sieve.solutionsAt(points.map((u) => Float64Array.from(u)));
    const voltages = Array.from(solutions, (solution) => solution && [...solution.state.vm]);
    sieve.close();
    return voltages;
  };

  it('lets a bus go at its limit, and has another take up its voltage and go on to its other limit', () => {
    const c = condenser(-10, 5, 7);
    const low = { ...c, generators: c.generators.with(2, generator(3, { qmin: 2, qmax: 4 })) };
    const problem = problemOf(low, [load, { bus: 3, quantity: 'load-p' }], SWITCH);
    expect([...problem.base.mode.subarray(1, 3)]).toEqual([0, -1]);
    const loads = [
      [condenserLoadAt(0.99, 5), condenserLoadFor(3)],
      [condenserLoadFor(4.99), condenserLoadAt(0.995, 4)],
    ];
    const found = voltagesAt(
      problem,
      loads.map((both) => both.map((mw) => mw - 20)),
    );
    const expected = [
      [0.99, 1],
      [1, 0.995],
    ];
    expect(found.map((vm) => vm?.slice(1, 3))).toEqual(expected.map((both) => both.map((vm) => expect.closeTo(vm, 8))));
  });

  /** A ring of plants with narrow ranges, close enough to answer for one another, with a load between each two. */
  const plants = range(12).map((n) => 2 * n + 1);
  const narrow = problemOf(
    smallCase(
      plants.flatMap((k) => [bus(k, k === 1 ? 3 : 2), bus(k + 1, 1, { pd: 20, qd: 4 + (k % 5) })]),
      plants.map((k) => generator(k, { pg: 20, ...(k % 4 === 3 && { qmin: 4 + (k % 3), qmax: 7 + (k % 3) }) })),
      range(24).map((n) => branch(n + 1, ((n + 1) % 24) + 1, { r: 0.01, x: 0.08 })),
    ),
    [...plants.map((k): Entry => ({ bus: k + 1, quantity: 'load-q' })), { bus: 3, quantity: 'voltage', weight: 2e-4 }],
    SWITCH,
  );

  it('reads what single samples read', () => {
    expect(expectAsAlone(narrow, 5)).toBe(20);
  });

  it('has the solution at the end of the way to it, whichever samples share it', () => {
    const draw = drawnFrom(narrow, cubeOf(narrow, 5));
    const points = range(19).map((sample) => {
      const u = new Float64Array(narrow.inputs.length);
      draw(sample, u);
      return [...u];
    });
    const together = voltagesAt(narrow, points);
    const prober = new Prober(narrow);
    let switches = 0;
    points.forEach((u, n) => {
      const { state } = prober.follow(new Float64Array(u.length), narrow.base, Float64Array.from(u), 1, false);
      expect(together[n]).toEqual([...state.vm].map((vm) => expect.closeTo(vm, 8)));
      expect(voltagesAt(narrow, [u])).toEqual([together[n]]);
      switches += state.mode.filter((mode, k) => mode !== narrow.base.mode[k]).length;
    });
    expect(switches).toBeGreaterThan(40);
  });
});

describe('a sample leaves its batch if it', () => {
  it('breaks or nearly breaks a limit, or has no solution', () => {
    const most = twoBusLoadAt(0.9);
    const points = [[0], [most - 0.1], [most - 1e-4], [most + 1e-4], [1e4], [NaN], [10]];
    expect(leavers(problemOf(loadCase('two-bus'), [load]), points)).toEqual([2, 3, 4, 5]);
  });

  it('changes a mode, either way, where few buses hold their voltage', () => {
    const switching = (qmin: number, qmax: number) =>
      problemOf(condenser(qmin, qmax), [load], { limits: { ...NO_LIMITS, reactive: 'switch' } });
    const around = (q: number) => [0, 0.5, 1.001].map((share) => [share * (condenserLoadFor(q) - 20)]);
    expect(leavers(switching(-10, 5), around(5))).toEqual([2]);
    expect(leavers(switching(5, 50), around(5))).toEqual([2]);
    expect(leavers(switching(-10, 0.5), around(0.5))).toEqual([2]);
  });

  it.each([
    ['a tap', { tap: 0.980001 }],
    ['a shift', { shift: 2.0001 }],
    ['a terminal shunt', { shunts: { ...ring.branches[0].shunts!, bTo: 0.070001 } }],
  ])("is solved with %s that is not the case's", (_, change) => {
    const problem = onRing();
    const wrong = buildNetwork({ ...ring, branches: ring.branches.with(0, { ...ring.branches[0], ...change }) });
    const points = range(LANES).map((n) => [n, 0]);
    expect(leavers(problem, points)).toEqual([]);
    expect(leavers({ ...problem, network: { ...wrong, source: ring } }, points)).toEqual(range(LANES));
  });

  it('is handed over with a state that is off, or at another angle', () => {
    const prober = new Prober(onRing());
    const arena = Arena.borrow();
    const schedule = prober.deviations.inLanes(arena);
    const solver = BatchSolver.about(prober.problem, prober.solver, schedule, arena)!;
    const monitor = new BatchMonitor(prober, solver.state, schedule, arena);
    expect(monitor.confirm(solver.solve(0xff))).toBe(0xff);
    const { vm, va, imbalance } = solver.state;
    vm[LANES + 1] += 1e-7;
    for (const k of range(3)) va[k * LANES + 2] += 1e-9;
    imbalance[4] += 1e-7;
    schedule.vm[2 * LANES + 5] += 1e-10;
    va[LANES + 7] = NaN;
    expect(monitor.confirm(0xff)).toBe(0b01001001);
    arena.giveBack();
  });
});

describe('sampling', () => {
  const problem = problemOf(
    loadCase('demo'),
    [14, 21].map((bus) => ({ bus, quantity: 'injection-p' })),
  );
  const beyond = async (factor: number) =>
    cubeOf(problem, factor * (await validate(problem, cubeOf(problem, 1), { samples: 0 })).witness!.scale);
  const pays = (claim: Claim, samples: number) => {
    const sieve = Sieve.ifWorthwhile(new Prober(problem), drawnFrom(problem, claim), samples);
    sieve?.close();
    return sieve !== undefined;
  };

  it('is batched only where that pays', async () => {
    const [sound, wild] = [await beyond(0.9), await beyond(100)];
    expect([pays(sound, 5000), pays(sound, 200), pays(wild, 5000)]).toEqual([true, false, false]);
  });

  it('finds the same failures of a false claim when there is no memory for batches', async () => {
    const sampling = { problem, claim: await beyond(1.1), samples: 3001, seed: 2 };
    const outcomes = async () =>
      (await monteCarlo(sampling, { threads: 1 })).map(({ secure, violations, failed }) => [
        secure,
        violations,
        failed,
      ]);
    expect(pays(sampling.claim, sampling.samples)).toBe(true);
    const batched = await outcomes();
    expect(batched[0][1]).toBeGreaterThan(10);
    vi.spyOn(Arena, 'borrow').mockImplementation(() => {
      throw new MemoryError('no room');
    });
    expect(await outcomes()).toEqual(batched);
  });

  it('gives the same bits on two threads', async () => {
    // Just enough work for a second thread to be started.
    const samples = Math.ceil(5e6 / problem.base.vm.length);
    const claim = await beyond(1.01);
    expect(pays(claim, samples)).toBe(true);
    const [byOne, byTwo] = [new Extremes(problem.network), new Extremes(problem.network)];
    const alone = await validate(problem, claim, { samples, threads: 1 }, byOne);
    expect(alone.violations).toBeGreaterThan(100);
    expect(await validate(problem, claim, { samples, threads: 2 }, byTwo)).toEqual(alone);
    expect([...byTwo.most]).toEqual([...byOne.most]);
  });
});
