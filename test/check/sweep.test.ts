// The shared sweep: against a dense inverse on systems of no network, and against the proof row by row on one.
import { inverse, Matrix } from 'ml-matrix';
import { describe, expect, it, vi } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import { check } from '../../src/checker/check.js';
import { createGuesses } from '../../src/checker/guesses/index.js';
import { Jacobians } from '../../src/checker/guesses/jacobians.js';
import { rangeOver, type Extent } from '../../src/checker/kernel/cells.js';
import { Reducer } from '../../src/checker/kernel/elimination.js';
import { Form } from '../../src/checker/kernel/form.js';
import type { LinearGuess, Side } from '../../src/checker/kernel/guess.js';
import { around, Interval, real, within } from '../../src/checker/kernel/interval.js';
import { Scratch } from '../../src/checker/kernel/scratch.js';
import { Sweep, type SharedSweep } from '../../src/checker/kernel/sweep.js';
import { System } from '../../src/checker/kernel/system.js';
import { openProof } from '../../src/checker/open.js';
import { hullExtent } from '../../src/checker/sets/ranges.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { Arena } from '../../src/linalg/arena.js';
import { branchOut, generatorOut, INTACT, type Contingency } from '../../src/network/contingency.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { drawsFrom } from './exact.js';
import { widen, type Editable } from './stored.js';

const repeat = <T>(count: number, item: (i: number) => T) => Array.from({ length: count }, (_, i) => item(i));
const boxOf = ({ lower, upper, constant }: System): Extent =>
  hullExtent([{ lo: lower.slice(0, constant), hi: upper.slice(0, constant) }]);

type Spoil = (guess: LinearGuess) => Partial<LinearGuess>;
const changed =
  (change: (x: number, i: number) => number): Spoil =>
  (guess) => ({ solutions: (sides) => guess.solutions(sides).map(change) });
const SPOILT: Record<string, Spoil> = {
  'a tenth too small': changed((x) => 0.9 * x),
  'short in some states': changed((x, i) => (i % 56 < 8 ? 0.99 * x : x)),
  zero: changed(() => 0),
  'not a number': changed((x, i) => (i % 100 ? x : NaN)),
  huge: changed((x) => 1e308 * x),
  'all in one place': ({ entryOfState }) => ({ entryOfState: entryOfState.map(() => 0) }),
};

describe('a sweep of a ring of springs', () => {
  const SIZE = 90;
  const scratch = new Scratch();
  const arena = new Arena();
  interface Ring {
    /** Of every spring, and of the remainders' ranges and weights. */
    stiffness?: number;
    load?: (k: number) => number;
    inputs?: number;
    label?: (k: number) => number;
    /** How far each node is from the one that it is tied to. */
    step?: number;
    seed?: number;
    /** The second equation is the first again, under its name, but for a slight spring. */
    hasTwin?: boolean;
    /** Its two inputs range over the half of their box below a diagonal. */
    isTriangle?: boolean;
  }

  /** Each node is tied to the ground and to another. J⁻¹ is positive, so the bound on a state has no slack to hide in. */
  function ring(own: Ring) {
    const {
      stiffness = 1,
      load = () => 1,
      inputs = 2,
      label = (k) => k,
      step = 1,
      seed = 1,
      hasTwin,
      isTriangle,
    } = own;
    const draw = drawsFrom(seed);
    const deviations = repeat(inputs, () => new Interval(-draw(0.1, 1), draw(0.1, 1)));
    const system = new System(scratch.reset(), deviations, 0);
    const place = (k: number) => ({ label: `${label(k)}`, called: `${k}` });
    const bounds = { range: within(1), weight: 1 };
    const next = (k: number) => (k + step + SIZE) % SIZE;
    const states = repeat(SIZE, (k) => system.state('x', place(k), bounds, real));
    const ties = repeat(SIZE, (k) => system.difference('d', place(k), bounds, states[k], states[next(k)]));
    const forms = repeat(SIZE, (k) => new Form().add(states[k], around(stiffness * draw(1, 1.02), 1e-3)));
    const jacobian = Matrix.diag(forms.map(({ mids }) => mids[0]));
    const rows = Matrix.zeros(2 * SIZE, SIZE);
    const sides = Matrix.zeros(SIZE, inputs + 1);
    const needs = Matrix.zeros(SIZE, 2);
    for (let k = 0; k < SIZE; k++) {
      const tie = stiffness * draw(2, 2.04);
      forms[k].add(ties[k], real(tie));
      forms[next(k)].add(ties[k], real(-tie));
      for (const [i, j] of [k, next(k)].flatMap((i) => [k, next(k)].map((j) => [i, j])))
        jacobian.set(i, j, jacobian.get(i, j) + (i === j ? tie : -tie));
      rows
        .set(k, k, 1)
        .set(SIZE + k, k, 1)
        .set(SIZE + k, next(k), -1);
      const [size, weight, mid, slope] = [load(k), load(k) * draw(1, 1.01), draw(-1, 1), draw(-1, 1)];
      forms[k].add(system.remainder({ range: around(mid, size), weight }), real(1));
      // One input has two terms in an equation.
      for (const half of [slope / 2, slope / 2]) forms[k].append(k % inputs, half, 0);
      sides.set(k, inputs, -mid).set(k, k % inputs, -slope);
      needs.setRow(k, [size + 1e-3, weight + 1e-3]);
    }
    if (hasTwin) {
      forms[1].forEach(
        (_, column) => system.unknownAt[column] >= 0 && (forms[1].mids[forms[1].columns.indexOf(column)] = 0),
      );
      forms[0].forEach(({ mid }, column) => system.unknownAt[column] >= 0 && forms[1].append(column, mid, 0));
      forms[1].append(states[1], 1e-3, 0);
      jacobian.setRow(1, jacobian.getRow(0)).set(1, 1, jacobian.get(0, 1) + 1e-3);
    }
    forms.forEach((form, k) => system.equation('e', place(hasTwin && k === 1 ? 0 : k), form));
    const response = rows.mmul(inverse(jacobian));
    const [signed, sizes] = [response.mmul(sides), Matrix.abs(response).mmul(needs)];
    const [u, v] = deviations;
    const corners = [Float64Array.of(u.lo, v.lo), Float64Array.of(u.hi, v.lo), Float64Array.of(u.lo, v.hi)];
    const truth = repeat(2 * SIZE, (j) => {
      const most = (sign: number) => {
        const term = (end: number, i: number) => sign * end * signed.get(j, i);
        const ofInputs = isTriangle
          ? Math.max(...corners.map(([x, y]) => term(x, 0) + term(y, 1)))
          : deviations.reduce((total, { lo, hi }, i) => total + Math.max(term(lo, i), term(hi, i)), 0);
        return ofInputs + sign * signed.get(j, inputs) + sizes.get(j, 0);
      };
      return [most(-1), most(1), sizes.get(j, 1)];
    });
    const extent = isTriangle ? hullExtent(corners.map((corner) => ({ lo: corner, hi: corner }))) : boxOf(system);
    return { system, truth, extent };
  }

  /** How far each bound is beyond the truth, as a share of the row's size. */
  function excesses(own: Ring, shared: SharedSweep, spoil: Spoil = () => ({})) {
    const { system, truth, extent } = ring(own);
    const guess = new Jacobians().solverIn(arena)(system);
    const sweep = new Sweep(system, { ...guess, ...spoil(guess) }, extent, shared);
    const { lower, upper, weights } = sweep.bounds(0);
    const all = truth.flatMap((own, j) =>
      [-lower[j], upper[j], weights[j]].map((bound, i) => (bound - own[i]) / own[2]),
    );
    // What is not a number bounds nothing, which is sound.
    const least = Math.min(...all.filter((excess) => !Number.isNaN(excess)));
    return { least, most: Math.max(...all), solved: sweep.solved };
  }

  function warm(first: Ring = {}): SharedSweep {
    const shared = {};
    excesses(first, shared);
    return shared;
  }

  it.each<Ring>([{ inputs: 2 }, { inputs: 30 }, { isTriangle: true }])(
    'gives the exact bounds by itself: %j',
    (own) => {
      const { least, most, solved } = excesses({ ...own, load: (k) => 1 + (k % 7) }, {});
      expect([least > 0, most < 1e-10, solved]).toEqual([true, true, SIZE]);
    },
  );

  it.each<[string, Ring]>([
    ['the same', {}],
    ['softer', { stiffness: 0.96 }],
    ['softer, with many inputs', { stiffness: 0.96, inputs: 30 }],
    ['softer, over a triangle', { stiffness: 0.96, isTriangle: true }],
    ['loaded at a few nodes', { stiffness: 0.98, load: (k) => (k % 30 ? 1 : 50) }],
  ])('bounds a ring that is %s from few columns, and closely', (_, own) => {
    const { least, solved } = excesses(own, warm());
    expect(least).toBeGreaterThan(0);
    expect(least).toBeLessThan(0.2);
    expect(solved).toBeLessThan(0.6 * SIZE);
  });

  it.each<[string, Ring]>([
    ['far softer', { stiffness: 0.01 }],
    ['far stiffer', { stiffness: 100 }],
    ['tied the other way round', { step: -1, stiffness: 0.96 }],
    ['tied to other nodes', { step: 7 }],
    ['named in another order', { label: (k) => (7 * k) % SIZE }],
    ['named apart', { label: (k) => k + 60 }],
    ['named in pairs', { label: (k) => k - (k % 2), stiffness: 0.96 }],
    ['named all alike', { label: () => 0 }],
    ['nearer to singular', { hasTwin: true }],
  ])('bounds a ring that is %s than the first, and the first from it', (_, own) => {
    for (const { least, most } of [excesses(own, warm()), excesses({ seed: 2 }, warm(own))]) {
      expect(least).toBeGreaterThan(0);
      expect(most).toBeLessThan(Infinity);
    }
  });

  it.each(Object.keys(SPOILT))(
    'says nothing false from guesses that are %s, nor from a table that they gave',
    (name) => {
      const own = { stiffness: 0.96, load: (k: number) => (k % 30 ? 1 : 50) };
      const shared = {};
      for (const inputs of [2, 30]) {
        expect(excesses({ ...own, inputs }, warm(), SPOILT[name]).least).toBeGreaterThan(0);
        expect(excesses({ inputs }, shared, SPOILT[name]).least).toBeGreaterThan(0);
        expect(excesses({ ...own, inputs }, { ...shared }).least).toBeGreaterThan(0);
      }
    },
  );

  it("counts what the guesses for a box's inputs miss", () => {
    const isInput = ({ equations: { length } }: Side) => 1 < length && length < SIZE;
    const spoil: Spoil = (guess) => ({
      solutions: (sides) => guess.solutions(sides).map((x) => (sides.some(isInput) ? 0 : x)),
    });
    expect(excesses({ inputs: 30 }, {}, spoil).least).toBeGreaterThan(0);
  });

  it('takes no table from a cell whose ranges are reversed, which is refused only afterwards', () => {
    const own = { stiffness: 0.96, load: (k: number) => (k % 30 ? 1 : 50) };
    expect(excesses(own, warm({ load: (k) => (k % 3 ? 1 : -1) })).least).toBeGreaterThan(0);
  });

  it.each([-1, SIZE])('reads no state from outside its copy of the guess: entry %i', (entry) => {
    const spoil: Spoil = ({ entryOfState }) => ({ entryOfState: entryOfState.with(3, entry) });
    expect(() => excesses({}, {}, spoil)).toThrow('a state was guessed in no place');
  });
});

describe('a sweep of a network', () => {
  const SIDE = 9;
  /** A lattice with a plant at every seventh bus, and a spur with a load and a plant. */
  function lattice(impedance = 1): Case {
    const draw = drawsFrom(3);
    const count = SIDE * SIDE + 2;
    const hasPlant = (k: number) => k % 7 === 0 || k === count - 1;
    const buses = repeat(count, (k) =>
      bus(k + 1, k === 0 ? 3 : hasPlant(k) ? 2 : 1, { pd: draw(2, 12), qd: draw(0, 4) }),
    );
    const line = (a: number, b: number) => branch(a + 1, b + 1, { r: 0.01, x: impedance * draw(0.02, 0.1), rateA: 90 });
    const lines = repeat(SIDE * SIDE, (k) => [
      ...(k % SIDE < SIDE - 1 ? [line(k, k + 1)] : []),
      ...(k + SIDE < SIDE * SIDE ? [line(k, k + SIDE)] : []),
    ]);
    const plants = buses.filter((_, k) => hasPlant(k));
    const units = plants.map(({ number }, i) => generator(number, { pg: 44, qmin: -60, qmax: i % 3 === 1 ? 8 : 90 }));
    return smallCase(buses, units, [line(40, count - 2), line(count - 2, count - 1), ...lines.flat()]);
  }
  const c = lattice();
  const PAIR = [12, 60].map((at) => ({ bus: at, quantity: 'load-p', weight: 5 }));
  const band = { low: 0.997, high: 0.999, step: 0 };
  const STUDIES = {
    narrow: {
      inputs: PAIR.map(({ bus, quantity }) => ({ bus, quantity, min: -0.2, max: 0.2 })),
      limits: { reactive: 'switch' },
      balance: { participation: 'headroom' },
      objective: 'given',
    },
    controlled: {
      inputs: [{ bus: 82, quantity: 'load-q', weight: 5 }, PAIR[1]],
      limits: { reactive: 'off' },
      controls: [
        { type: 'tap', branch: 1, regulates: 82, side: 'to', min: 0.9, max: 1.1, ...band },
        { type: 'shunt', bus: 60, regulates: 60, min: -50, max: 50, ...band },
      ],
    },
    pair: { inputs: PAIR, limits: { reactive: 'off' } },
    operated: {
      inputs: [{ bus: 'loads', quantity: 'load-scale' }],
      limits: { reactive: 'switch', violatedAtBase: 'hold' },
      balance: { participation: 'headroom' },
    },
  };
  type StudyName = keyof typeof STUDIES;

  const certified = new Map<string, Promise<string>>();
  /** With the hint, which the certifier gives only to the cells of larger networks. */
  async function hinted(name: StudyName, contingency: Contingency, columns = 0, own = c): Promise<Editable> {
    const key = JSON.stringify([name, contingency, own === c]);
    const study = parseStudy({ case: own.name, ...STUDIES[name] });
    if (!certified.has(key))
      certified.set(key, certifyProblem(resolveStudy(own, study, { contingency })).then(JSON.stringify));
    const certificate: Editable = JSON.parse(await certified.get(key)!);
    for (const cell of certificate.proof.cells) cell.columns = columns;
    return certificate;
  }

  async function warmed(name: StudyName, contingency = INTACT, own = c): Promise<KnownCase> {
    const first = new KnownCase(own);
    expect(await check(first, await hinted(name, contingency, 0, own), { threads: 1 })).toEqual({ valid: true });
    expect(first.sweep.first).toBeDefined();
    return Object.assign(new KnownCase(c), { sweep: first.sweep });
  }

  /** The rows of a cell whose swept bounds are below those row by row, and whether any is below that over the cell's box. */
  function compared(known: KnownCase, certificate: Editable, index = 0) {
    const guesses = createGuesses(known);
    const linear = vi.fn(guesses.linear);
    const bounds = vi.spyOn(Sweep.prototype, 'bounds');
    const { failure } = openProof(known, certificate, { ...guesses, linear }).proof.checkBatch(index, 0, 1);
    const [sweep] = bounds.mock.contexts as Sweep[];
    bounds.mockRestore();
    expect(failure).toBeUndefined();
    const [system] = linear.mock.calls[0];
    const guess: LinearGuess = linear.mock.results[0].value;
    const { cuts, centre } = certificate.proof.cells[index];
    const extent = known.confirm(certificate, guesses).set.extentOf(cuts, centre.deviation);
    const swept = sweep.bounds(0);
    const rows = [...system.differences, ...system.boundedStates];
    const reduced = new Reducer(system, guess).reduce(rows.map((j) => system.rowOf(j).form));
    const belowOver = (own: Extent) =>
      rows.filter((j, i) => {
        const { inputs, rest, weight } = reduced[i];
        const { lo, hi } = rangeOver(own, inputs).plus(rest);
        return !(swept.lower[j] < lo + 1e-11 && swept.upper[j] > hi - 1e-11 && swept.weights[j] > weight - 1e-11);
      });
    return { below: belowOver(extent).map((j) => system.names.at(j)), beatsBox: belowOver(boxOf(system)).length > 0 };
  }

  /** Whether it is valid. The result must be the same after other cells, as the first, and row by row. */
  async function agreedVerdict(known: KnownCase, certificate: Editable): Promise<boolean> {
    const results = [await check(known, certificate, { threads: 1 }), await check(c, certificate, { threads: 1 })];
    for (const cell of certificate.proof.cells) delete cell.columns;
    const alone = await check(c, certificate, { threads: 1 });
    expect(results).toEqual([alone, alone]);
    return alone.valid;
  }

  const MEMBERS: [string, Contingency][] = [
    ['a lost branch', branchOut(70)],
    ['a lost generator', generatorOut(4)],
    ['a changed reference bus', generatorOut(1)],
    ['an island', branchOut(1)],
  ];

  describe.each(['pair', 'operated'] as const)('in the study %s', (name) => {
    it.each(MEMBERS)('is never below the bound row by row, with %s', async (_, contingency) => {
      const certificate = await hinted(name, contingency);
      for (const known of [
        await warmed(name),
        await warmed(name, branchOut(30)),
        await warmed('pair', INTACT, lattice(0.3)),
      ])
        expect(compared(known, certificate).below).toEqual([]);
    });

    it.each(MEMBERS)('gives the verdict and the reason of the proof row by row, with %s', async (_, contingency) => {
      const known = await warmed(name);
      const forgeries: ((certificate: Editable) => unknown)[] = [
        () => {},
        (certificate) => widen(certificate, 1.02),
        ...[5, 77].map(
          (i) =>
            ({ proof }: Editable) =>
              (proof.cells[0].bounds.angle.upper[i] *= 0.97),
        ),
        ({ proof }) => (proof.cells[0].bounds.voltage.lower[20] *= 0.97),
        ({ proof }) => (proof.cells[0].weights!.angle![30] *= 1e-6),
      ];
      const verdicts = [];
      for (const forge of forgeries) {
        const certificate = await hinted(name, contingency);
        forge(certificate);
        verdicts.push(await agreedVerdict(known, certificate));
      }
      expect(verdicts).toEqual([true, false, false, false, false, false]);
    });
  });

  const refined = (prove: typeof regionOfProblem) => async () => {
    const problem = resolveStudy(c, parseStudy({ case: c.name, ...STUDIES.pair }));
    return structuredClone(await prove(problem, { refine: true, maxCells: 2 })) as Editable;
  };
  async function slabs(): Promise<Editable> {
    const certificate = await hinted('pair', INTACT);
    const [cell] = certificate.proof.cells;
    const sides = ['below', 'above'] as const;
    certificate.proof.cells = sides.map((side) => ({ ...cell, cuts: [{ normal: [1, 2], at: 3, side }] }));
    return certificate;
  }

  it.each<[string, () => Promise<Editable>, boolean]>([
    ['a polygon', refined(regionOfProblem), true],
    ['a box', refined(certifyProblem), false],
    ['a box in slabs', slabs, true],
  ])('bounds each cell of %s over its own extent', async (_, prove, isSlanted) => {
    const certificate = await prove();
    const { cells } = certificate.proof;
    expect(cells.length).toBe(2);
    for (const cell of cells) cell.columns = 0;
    const known = await warmed('pair', branchOut(30));
    for (const index of cells.keys()) {
      expect(compared(known, certificate, index).below).toEqual([]);
      expect(compared(new KnownCase(c), certificate, index)).toEqual({ below: [], beatsBox: isSlanted });
    }
    const wider = widen(structuredClone(certificate), 1.02);
    expect([await agreedVerdict(known, certificate), await agreedVerdict(known, wider)]).toEqual([true, false]);
  });

  /** The member's rows and verdicts, from the reference's table. The forgery halves a bound of that group. */
  async function expectTransfer(reference: KnownCase, member: Editable, group: string, i: number): Promise<void> {
    expect(compared(reference, member).below).toEqual([]);
    const forged = structuredClone(member);
    forged.proof.cells[0].bounds[group]!.upper[i] /= 2;
    expect([await agreedVerdict(reference, member), await agreedVerdict(reference, forged)]).toEqual([true, false]);
  }

  it('serves a bus that is at its reactive limit from one that holds its voltage, and the reverse', async () => {
    const outages = [branchOut(17), INTACT];
    const certificates = await Promise.all(outages.map((lost) => hinted('narrow', lost)));
    // Over the whole cell, the signal of the plant at bus 8 is on one side of its 8 MVAr.
    const sides = certificates.map(({ proof: { cells } }) => {
      const [{ centre, bounds }] = cells;
      const signal = centre.reactive[1] - (centre.vm[7] - 1) / centre.gain![1];
      return [bounds.control!.lower[1], bounds.control!.upper[1]].map((end) => Math.sign(signal + end - 0.08));
    });
    expect(sides.flat()).toEqual([-1, -1, 1, 1]);
    for (const i of [0, 1]) await expectTransfer(await warmed('narrow', outages[1 - i]), certificates[i], 'control', 1);
  });

  it('serves a tap and a shunt that move, from a network with them or without, and the reverse', async () => {
    const { numbers, cells } = (await hinted('controlled', branchOut(70))).proof;
    expect(numbers!.controls!.map(({ position }) => position)).toEqual([undefined, undefined]);
    expect(cells[0].bounds.inner!.upper.length).toBe(1);
    for (const name of ['controlled', 'pair'] as const) {
      const reference = await warmed(name);
      for (const [group, i] of [
        ['setting', 0],
        ['setting', 1],
        ['inner', 0],
      ] as const)
        await expectTransfer(reference, await hinted('controlled', branchOut(70)), group, i);
    }
    await expectTransfer(await warmed('controlled'), await hinted('pair', branchOut(70)), 'angle', 0);
  });

  it('proves bounds that have room from few columns, and reduces next to none of their rows', async () => {
    const known = await warmed('pair');
    const certificate = widen(await hinted('pair', branchOut(70)), 0.5);
    for (const sides of Object.values(certificate.proof.cells[0].bounds)) {
      for (const side of ['lower', 'upper'] as const)
        sides[side] = sides[side].map((bound) => bound + 1e-4 * Math.sign(bound));
    }
    for (const list of Object.values(certificate.proof.cells[0].weights!))
      list!.forEach((v, i) => (list![i] = v + 1e-3));
    const [reduce, swept] = [vi.spyOn(Reducer.prototype, 'reduce'), vi.spyOn(Sweep.prototype, 'bounds')];
    const result = await check(known, certificate, { threads: 1 });
    // A flow's rows have more terms.
    const reductions = reduce.mock.calls.flat(2).filter(({ length }) => length <= 2).length;
    const sweeps = swept.mock.contexts as Sweep[];
    const solved = sweeps.map((sweep) => sweep.solved < SIDE * SIDE);
    vi.restoreAllMocks();
    expect([result, reductions < 5, solved]).toEqual([{ valid: true }, true, [true]]);
  });

  it.each(Object.keys(SPOILT))('is not misled by guesses that are %s, or by any hint', async (name) => {
    for (const [known, columns] of [
      [await warmed('pair'), 0],
      [new KnownCase(c), 2 ** 53 - 1],
    ] as const) {
      const guesses = createGuesses(known);
      const linear = (system: System) => {
        const guess = guesses.linear(system);
        return { ...guess, ...SPOILT[name](guess) };
      };
      const failures = [];
      for (const factor of [1, 1.02]) {
        const certificate = widen(await hinted('pair', branchOut(70), columns), factor);
        failures.push(openProof(known, certificate, { ...guesses, linear }).proof.checkBatch(0, 0, 1).failure);
      }
      expect(failures).toEqual([undefined, expect.stringMatching(/ row of .* fails/)]);
    }
  });

  it('keeps two proofs apart that take turns on one thread', async () => {
    const known = await warmed('pair');
    const [honest, forged] = [await hinted('pair', branchOut(70)), widen(await hinted('pair', branchOut(30)), 1.02)];
    const proofs = [honest, forged].map((certificate) => openProof(known, certificate, createGuesses(known)).proof);
    const passes = [0, 0.5].flatMap((from) => proofs.map((proof) => !proof.checkBatch(0, from, from + 0.5).failure));
    expect([passes[0], passes[1], passes[2]]).toEqual([true, false, true]);
  });
});
