// The proof that the secure solution is the one that the grid reaches: the weights, and the links to the base point.
import { describe, expect, it } from 'vitest';
import { certify, region } from '../../index.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { NO_LIMITS, studyOf } from '../support/studies.js';
import { edited, opened, refusalOf, seven, type Editable } from './stored.js';

const one = { threads: 1 };
const loads = [4, 5].map((at) => ({ bus: at, quantity: 'load-p' }) as const);
const limits = { violatedAtBase: 'drop' } as const;

describe('the weights', async () => {
  // With no limit to stop it, the range ends where the map is only just a contraction.
  const honest = await certify(seven, { inputs: loads, limits: NO_LIMITS }, one);
  const reasonAfter = (forge: (certificate: Editable) => unknown) => refusalOf(seven, honest, forge);

  it('pass as they are written, at any common scale', async () => {
    expect(honest.reached).toBe(true);
    for (const factor of [1, 1e-6, 1e6]) {
      const scale = ({ proof }: Editable) =>
        Object.values(proof.cells[0].weights!).forEach((list) => list!.forEach((v, i) => (list![i] = factor * v)));
      expect(await reasonAfter(scale)).toBeUndefined();
    }
  });

  it.each(['angle', 'voltage', 'imbalance', 'reactive'])(
    'are refused if one of a %s is far too small',
    async (group) => {
      const shrink = ({ proof }: Editable) => (proof.cells[0].weights![group]![0] *= 1e-3);
      expect(await reasonAfter(shrink)).toMatch(`the ${group} row`);
      expect(await reasonAfter(shrink)).toMatch('does not show that the solution is unique');
    },
  );

  it.each<[Record<string, unknown>, string]>([
    [{ 'cell.weights': undefined }, 'too few entries in the imbalance weights'],
    [{ 'cell.weights.voltage.length': 1 }, 'too few entries in the voltage weights'],
    [{ 'cell.weights.angle.0': 0 }, 'needs a positive weight'],
    [{ 'cell.weights.ratio.1': -1 }, 'weight'],
    [{ 'cell.weights.voltage.0': 1e308 }, 'cell 1'],
  ])('are refused with %j', async (changes, reason) =>
    expect(await reasonAfter((certificate) => edited(certificate, changes))).toMatch(reason),
  );

  it('are not needed for a claim of existence alone', async () =>
    expect(await reasonAfter((own) => edited(own, { reached: false, 'cell.weights': undefined }))).toBeUndefined());
});

describe('a load behind a reactance, with a high and a low solution', () => {
  const c = smallCase([bus(1, 3), bus(2, 1, { pd: 100 })], [generator(1)], [branch(1, 2, { x: 0.4 })]);
  const problem = resolveStudy(c, studyOf(c, [{ bus: 2, quantity: 'load-p', min: -1, max: 1 }], { limits: NO_LIMITS }));
  // V² = (1 ± √(1 - 4·(0.4)²)) / 2, and sin θ = -0.4 / V.
  const vm = Math.sqrt(0.2);
  const base = { ...problem.base, vm: Float64Array.of(1, vm), va: Float64Array.of(0, -Math.asin(0.4 / vm)) };
  const proofs = Promise.all([certifyProblem(problem), certifyProblem({ ...problem, base })]);

  /** The high solution's cell below the cut, and the other above. */
  const joined = (high: Certificate, other: Certificate): Certificate => {
    const [below, above] = [high, other].map(({ proof }) => proof.cells[0]);
    const cells = [
      { ...below, cuts: [{ normal: 0, at: 0.5, side: 'below' as const }] },
      { ...above, cuts: [{ normal: 0, at: 0.5, side: 'above' as const }] },
    ];
    return { ...high, proof: { ...high.proof, cells } };
  };

  it('has no chain from the base point to the low one, though that exists', async () => {
    const [, low] = await proofs;
    expect(await refusalOf(c, low, () => {})).toMatch('does not hold the solution that follows from the base point');
    expect(await refusalOf(c, low, (own) => (own.reached = false))).toBeUndefined();
  });

  it('may be cut into cells that hold one solution, but not into cells that hold both', async () => {
    const [high, low] = await proofs;
    expect(await refusalOf(c, joined(high, high), () => {})).toBeUndefined();
    expect(await refusalOf(c, joined(high, low), () => {})).toMatch(/^cell 2: .* does not hold the solution/);
    expect(await refusalOf(c, joined(high, low), (own) => (own.reached = false))).toBeUndefined();
  });

  it('has one guess at a link for both its cells, though the solver writes over what it handed in', async () => {
    const [high, low] = await proofs;
    const certificate = joined(high, low);
    const handed = structuredClone(opened(c, certificate).atLinks);
    const { proof } = opened(c, certificate, { atLinks: () => handed });
    expect(proof.checkBatch(0, 0, 1).failure).toBeUndefined();
    const [, onLow] = opened(c, joined(low, low)).atLinks;
    Object.assign(handed[1].vm, onLow.vm);
    Object.assign(handed[1].va, onLow.va);
    expect(proof.checkBatch(1, 0, 1).failure).toEqual(expect.stringMatching('does not hold the solution'));
  });

  it('has no link between cells that only overlap', async () => {
    const [high] = await proofs;
    expect(await refusalOf(c, joined(high, high), (own) => (own.proof.cells[0].cuts[0].at = 0.6))).toMatch(
      'must meet exactly',
    );
  });
});

describe('a range that leaves out zero', async () => {
  const inputs = loads.map((input) => ({ ...input, min: 10, max: 15 }));
  const honest = await certify(seven, { inputs, limits, objective: 'given' }, one);

  it('is reached through its approach', async () => {
    expect(honest).toMatchObject({ verdict: 'certified', reached: true });
    expect(await refusalOf(seven, honest, () => {})).toBeUndefined();
  });

  it.each<[Record<string, unknown>, string]>([
    [{ 'proof.approach': undefined }, 'no chain of cells from the base point'],
    [{ 'proof.approach': [] }, 'cell'],
    [{ 'proof.approach': honest.proof.cells }, 'does not hold the solution|fails'],
    [{ 'proof.approach.0.cuts': [{ normal: 0, at: 0.5, side: 'below' }] }, 'do not cover'],
  ])('is refused with a broken approach: %#', async (changes, reason) =>
    expect(await refusalOf(seven, honest, (own) => edited(own, changes))).toMatch(new RegExp(reason)),
  );
});

it.each([
  ['a refined box', () => certify(seven, { inputs: loads, limits: NO_LIMITS }, { ...one, refine: true, maxCells: 6 })],
  [
    'slabs',
    () =>
      certify(
        seven,
        { inputs: [{ bus: 'loads', quantity: 'load-scale' }, ...loads], limits: NO_LIMITS },
        { ...one, refine: true, maxCells: 4 },
      ),
  ],
  [
    'a segment',
    () =>
      certify(
        seven,
        { inputs: loads, limits: NO_LIMITS, objective: 'loadability' },
        { ...one, refine: true, maxCells: 4 },
      ),
  ],
  ['a polygon', () => region(seven, { inputs: loads, limits }, { ...one, maxCells: 6 })],
])('the cells of %s are linked', async (_, prove) => {
  const honest = await prove();
  expect(honest.proof.cells.length).toBeGreaterThan(1);
  expect([honest.reached, await refusalOf(seven, honest, () => {})]).toEqual([true, undefined]);
});
