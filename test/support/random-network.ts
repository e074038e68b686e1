import fc from 'fast-check';
import type { Branch, Bus, Case, Generator } from '../../src/case/case.js';
import { powerFlow } from '../../src/solver/solve.js';

/** Physical values come from scaled integers, because fast-check's doubles crowd near zero. */
const scaled = (min: number, max: number, divisor: number) => fc.integer({ min, max }).map((n) => n / divisor);
const sometimes = <T>(usual: T, rare: fc.Arbitrary<T>) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: rare });

const line = fc.record({
  end: fc.nat(999),
  reversed: fc.boolean(),
  r: scaled(0, 30, 1000),
  x: scaled(20, 120, 1000),
  b: scaled(0, 60, 1000),
  tap: sometimes(0, scaled(96, 104, 100)),
  shift: sometimes(0, scaled(-40, 40, 10)),
});

const site = fc.record({
  regulated: sometimes(false, fc.constant(true)),
  pd: scaled(0, 300, 10),
  qd: scaled(-30, 100, 10),
  gs: sometimes(0, scaled(0, 30, 10)),
  bs: sometimes(0, scaled(-50, 80, 10)),
  vg: scaled(99, 104, 100),
  outputs: fc.array(scaled(0, 300, 10), { minLength: 1, maxLength: 3 }),
  embedded: sometimes(false, fc.boolean()),
  feed: line,
});

const tie = fc.record({
  line,
  start: fc.nat(999),
  kind: fc.constantFrom('mesh', 'mesh', 'parallel', 'negative', 'off'),
});

const sketch = fc.record({
  sites: fc.array(site, { minLength: 3, maxLength: 10 }),
  ties: fc.array(tie, { maxLength: 6 }),
  reference: fc.nat(999),
  angle: sometimes(0, scaled(-30, 30, 1)),
});

type Drawn<A> = A extends fc.Arbitrary<infer T> ? T : never;

/** Distinct, with gaps, and not in rising order. */
const numberOf = (k: number) => ((7 * k + 3) % 23) + 1;

function branchOf(i: number, j: number, { reversed, r, x, b, tap, shift }: Drawn<typeof line>): Branch {
  const [from, to] = (reversed ? [j, i] : [i, j]).map(numberOf);
  return { from, to, r, x, b, tap, shift, rateA: 0, inService: true, angmin: -60, angmax: 60 };
}

function branchesOf({ sites, ties }: Drawn<typeof sketch>): Branch[] {
  const feeder = (k: number) => sites[k].feed.end % k;
  const tree = sites.slice(1).map(({ feed }, i) => branchOf(feeder(i + 1), i + 1, feed));
  const extra = ties.map(({ line, start, kind }) => {
    const k = 1 + (start % (sites.length - 1));
    const branch = branchOf(kind === 'parallel' ? feeder(k) : line.end % k, k, line);
    // Far weaker than the lines around it, so that it cannot resonate with them.
    if (kind === 'negative') return { ...branch, x: -2 - 10 * branch.x };
    return { ...branch, inService: kind !== 'off' };
  });
  return [...tree, ...extra];
}

function caseOf(drawn: Drawn<typeof sketch>): Case {
  const reference = drawn.reference % drawn.sites.length;
  const buses = drawn.sites.map(({ regulated, pd, qd, gs, bs }, k): Bus => {
    // The bus after the reference is always a load, so that every study has an input.
    const isLoad = k === (reference + 1) % drawn.sites.length;
    const type = k === reference ? 3 : regulated && !isLoad ? 2 : 1;
    const voltage = { vm: 1, va: drawn.angle, baseKV: 110, vmax: 1.15, vmin: 0.85 };
    return { number: numberOf(k), type, pd: isLoad ? pd + 1 : pd, qd, gs, bs, ...voltage };
  });
  const generators = drawn.sites.flatMap(({ outputs, vg, embedded }, k) =>
    (buses[k].type !== 1 ? outputs : embedded ? [outputs[0] / 4] : []).map((pg): Generator => ({
      bus: numberOf(k),
      pg,
      qg: 1,
      vg,
      inService: true,
      qmin: -50,
      qmax: 50,
      pmin: 0,
      pmax: 50,
    })),
  );
  return { name: 'random', baseMVA: 100, buses, generators, branches: branchesOf(drawn), warnings: [] };
}

/** Sets the limits some way beyond the solution, or gives undefined if that is not a normal operating point. */
function withLimits(source: Case): Case | undefined {
  const solved = powerFlow(source);
  if (!solved.converged || solved.buses.some(({ vm }) => Math.abs(vm - 1) > 0.12)) return undefined;
  const generators = source.generators.map((generator, row) => {
    const [p, q] = [solved.generators[row].pg, solved.generators[row].qg].map(Math.round);
    return { ...generator, pmin: p - 60, pmax: Math.max(p, 0) + 80, qmin: q - 40 - row, qmax: q + 50 };
  });
  const branches = source.branches.map((branch, row) => {
    const { pf, qf, pt, qt } = solved.branches[row];
    const flow = Math.max(Math.hypot(pf, qf), Math.hypot(pt, qt));
    return { ...branch, rateA: row % 4 === 3 ? 0 : Math.ceil(1.3 * flow + 20) };
  });
  return { ...source, generators, branches };
}

/**
 * Connected cases of 3 to 10 buses that solve from their flat start and meet their own limits. They have taps, shifts,
 * shunts, parallel branches either way round, negative reactances, branches that are off, several generators on a bus,
 * generators at PQ buses, and at least one PQ bus with load.
 */
export const arbitraryCase: fc.Arbitrary<Case> = sketch
  .map((drawn) => withLimits(caseOf(drawn)))
  .filter((source) => source !== undefined);
