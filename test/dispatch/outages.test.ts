// Expected values are closed forms on short lossless lines, or come from a second optimiser.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { certify, check, dispatch, loadCase, type NoDispatchError, powerFlow, validate } from '../../index.js';
import type { Case, Dispatch, Generator, StudySpec } from '../../index.js';
import { describePublic, publicCasePath, referencePath } from '../support/public-data.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

/** Units at 10 and 30 per MWh feed 150 MW at bus 3, each over a double circuit: rows 1 and 2, and rows 3 and 4. */
function doubled(firstRating: number, secondRating: number = 0, second: Partial<Generator> = {}): Case {
  const circuit = (from: number, rateA: number) => branch(from, 3, { x: 0.01, rateA, rateB: 1.25 * rateA });
  const c = smallCase(
    [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 150 })],
    [generator(1, { pmax: 200 }), generator(2, { pmax: 200, ...second })],
    [circuit(1, firstRating), circuit(1, firstRating), circuit(2, secondRating), circuit(2, secondRating)],
  );
  return { ...c, costs: [{ coefficients: [10, 0] }, { coefficients: [30, 0] }] };
}

const load = (swing: number, rest: Partial<StudySpec>): StudySpec => ({
  objective: 'given',
  inputs: [{ bus: 3, quantity: 'load-p', min: -swing, max: swing }],
  ...rest,
});
const cheapOutput = (result: Dispatch) => powerFlow(result.case).generators[0].pg;
const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.unreachable(),
    (error: NoDispatchError) => error,
  );

it('leaves room on an interface, intact and with the branches that an outage leaves', async () => {
  const west = { name: '1', branches: [1, 2], max: 90 };
  const own = await dispatch({ ...doubled(0), interfaces: [west] }, load(10, {}));
  expect([cheapOutput(own), own.case.interfaces]).toEqual([expect.closeTo(80, 0), [west]]);
  // Row 1 carries half of the cheap unit's output, and all of it without row 2.
  const limits = { interfaces: [{ name: 'One', branches: [-1], min: -60 }] };
  expect(cheapOutput(await dispatch(doubled(0), load(10, { limits })))).toBeCloseTo(110, 0);
  expect(cheapOutput(await dispatch(doubled(0), load(10, { limits, contingencies: [1, 2] })))).toBeCloseTo(50, 0);
  const { conflicts } = await failure(dispatch({ ...doubled(0, 0, { pmax: 40 }), interfaces: [west] }, load(0, {})));
  expect(conflicts).toContainEqual({ limit: 'interface', side: 'upper', name: '1' });
});

it('leaves room for the range on the circuit that is left, and proves each outage on the new case', async () => {
  const result = await dispatch(doubled(80), load(10, { contingencies: [1, 3] }));
  expect(cheapOutput(result)).toBeCloseTo(70, 0);
  expect([result.nominalCost, result.secureCost]).toEqual([expect.closeTo(1500, 0), expect.closeTo(2900, 0)]);
  expect(result.outages).toMatchObject([
    { branches: [1], modelled: true, certificate: { outage: 1, verdict: 'certified' } },
    { branches: [3], modelled: false, certificate: { outage: 3, verdict: 'certified' } },
  ]);
  for (const { certificate } of result.outages!) {
    expect((await check(result.case, certificate)).valid).toBe(true);
    expect((await validate(result.case, certificate, { samples: 20 })).passed).toBe(true);
  }
});

it('takes in an outage that only the range makes fail', async () => {
  const result = await dispatch(doubled(155), load(10, { contingencies: [1] }));
  expect(cheapOutput(result)).toBeCloseTo(145, 0);
});

it('uses the emergency rating', async () => {
  const result = await dispatch(doubled(80), load(0, { contingencies: [1], limits: { outageRating: 'B' } }));
  expect(cheapOutput(result)).toBeCloseTo(100, 1);
});

it('holds no limit that an outage breaks', async () => {
  const result = await dispatch(doubled(80), load(0, { contingencies: [1], limits: { violatedAfterOutage: 'hold' } }));
  expect(cheapOutput(result)).toBeCloseTo(80, 1);
  expect(result.outages![0].certificate.study.limits.violatedAfterOutage).toBeUndefined();
  expect(result.warnings).toContainEqual(expect.stringContaining('none is dropped or held'));
});

it('keeps the reserve that the loss of a unit needs', async () => {
  // The reference makes up for the cheapest unit, and so can give only 100 MW less what that one does.
  const { buses, branches } = doubled(0);
  const units = [generator(1, { pmax: 100 }), generator(2, { pmax: 200 }), generator(2, { pmax: 60 })];
  const costs = [10, 30, 5].map((slope) => ({ coefficients: [slope, 0] }));
  const result = await dispatch(
    { ...smallCase([...buses], units, [...branches]), costs },
    load(0, { generatorContingencies: [3] }),
  );
  expect(result.cost).toBeCloseTo(40 * 10 + 50 * 30 + 60 * 5, 1);
  expect(result.outages).toMatchObject([{ branches: [], generators: [3] }]);
});

it('allows a bus to let go of its voltage after an outage', async () => {
  // One line of 0.2 p.u. to a bus with at most 5 MVAr carries 80 MW only if that bus lets go of 1 p.u.
  const held = { vmin: 0.9999, vmax: 1.0001 };
  const c = smallCase(
    [bus(1, 3, held), bus(2, 2, { pd: 80, vmax: 1.0001 })],
    [generator(1), generator(2, { pmax: 0, qmin: 0, qmax: 5 })],
    [branch(1, 2, { x: 0.2 }), branch(1, 2, { x: 0.2 })],
  );
  const study = (reactive: 'case' | 'switch'): StudySpec => ({
    ...load(0, { contingencies: [1], limits: { reactive } }),
    inputs: [{ bus: 2, quantity: 'load-q', min: -0.1, max: 0.1 }],
  });
  const { conflicts } = await failure(
    dispatch(c, { ...study('case'), inputs: [{ bus: 2, quantity: 'load-q', min: -1, max: 1 }] }),
  );
  expect(conflicts[0]).toMatchObject({ limit: 'reactive', bus: 2, outage: { branches: [1] } });
  const result = await dispatch(c, study('switch'));
  expect((await validate(result.case, result.outages![0].certificate, { samples: 20 })).passed).toBe(true);
});

it('spends the premium on top of the secure cost, and claims no more than every outage holds', async () => {
  const study: StudySpec = { inputs: [{ bus: 3, quantity: 'load-p' }], contingencies: 'all' };
  const { certificate, outages, cost } = await dispatch(doubled(80), study, { maxPremium: 10 });
  // 290 per hour move 14.5 MW from one unit to the other.
  expect(cost).toBeLessThan(1.1 * 2901);
  expect(certificate.scale).toBeCloseTo(14.5, 0);
  expect(Math.min(...outages!.map((outage) => outage.certificate.scale!))).toBe(certificate.scale);
});

it('names an outage that fails alone, and goes on with the others', async () => {
  const error = await failure(dispatch(doubled(40, 0, { pmax: 100 }), load(0, { contingencies: [1, 3] })));
  expect(error.outages).toEqual([{ branches: [1], generators: [], cause: 'alone' }]);
  expect(error.conflicts).toContainEqual(expect.objectContaining({ limit: 'active', side: 'upper', bus: 2 }));
  expect(error.message).toMatch(/without branch 1 \(1 to 3\), the thermal limit on branch 2 .* about 10 MVA/);
  expect(error.message).toMatch(/found a dispatch for the others/);
});

it('names both of two outages that ask for opposite things', async () => {
  // Either unit may give 70 MW.
  const error = await failure(dispatch(doubled(70, 70), load(0, { contingencies: [1, 3] })));
  expect(error.outages).toMatchObject([{ cause: 'with others' }]);
  const named = error.conflicts.map(({ outage, ...stop }) => [outage?.branches[0], 'branch' in stop && stop.branch]);
  expect(named).toEqual(
    expect.arrayContaining([
      [1, 2],
      [3, 4],
    ]),
  );
});

it('names an outage after which no dispatch has a solution', async () => {
  // A line of 0.5 p.u. carries at most 121 MW from 1.1 p.u.
  const c = smallCase([bus(1, 3), bus(3, 1, { pd: 150 })], [generator(1)], [branch(1, 3), branch(1, 3, { x: 0.5 })]);
  const error = await failure(dispatch(c, load(0, { contingencies: 'all' })));
  expect(error.conflicts).toMatchObject([{ limit: 'solvability', outage: { branches: [1] } }]);
});

it('secures what is left where an outage cuts off the reference, or load that may be lost', async () => {
  // Row 1 alone ties the cheap reference to the rest, and row 4 a load of 20 MW.
  const line = (from: number, to: number) => branch(from, to, { x: 0.01 });
  const c = smallCase(
    [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 130 }), bus(4, 1, { pd: 20 }), bus(5, 2)],
    [generator(1), generator(2, { pmax: 100 }), generator(5)],
    [line(1, 3), line(2, 3), line(5, 3), line(3, 4)],
  );
  const priced = { ...c, costs: [10, 20, 30].map((slope) => ({ coefficients: [slope, 0] })) };
  const study = load(0, { contingencies: [1, 4] });
  expect((await failure(dispatch(priced, study))).outages).toMatchObject([{ branches: [4], cause: 'lost load' }]);
  // Bus 2 takes over as the reference, and its 100 MW leave 50 to the dearest unit.
  const { cost, outages } = await dispatch(priced, study, { allowLostLoad: 20 });
  expect(cost).toBeCloseTo(100 * 10 + 50 * 30, 1);
  expect(outages).toMatchObject([
    { buses: [1], lostLoad: 0 },
    { buses: [4], lostLoad: 20 },
  ]);
});

it('keeps the set points within voltage limits that are narrower after an outage', async () => {
  const c = doubled(0);
  const lossy = { ...c, branches: c.branches.map((each) => ({ ...each, r: 0.01 })) };
  const result = await dispatch(lossy, load(0, { contingencies: [1], limits: { outageVoltage: { max: 1.05 } } }));
  expect(result.case.generators[0].vg).toBeCloseTo(1.05, 4);
});

it('gets a proof checked where a bus has only just let go of its voltage', async () => {
  // Over 0.001 p.u., the last 1e-5 MVAr that the bus lacks leave its voltage 1e-10 p.u. below the set point.
  const c = smallCase(
    [bus(1, 3), bus(2, 2, { qd: 10.00001 })],
    [generator(1), generator(2, { qmax: 10 })],
    [branch(1, 2, { x: 0.001 })],
  );
  const certificate = await certify(c, {
    objective: 'given',
    inputs: [{ bus: 2, quantity: 'load-q', min: -1, max: 1 }],
    limits: { reactive: 'switch', active: 'off', voltage: 'off' },
  });
  expect(await check(c, certificate)).toMatchObject({ valid: true });
});

it('changes a case without costs only if an outage asks for it', async () => {
  const c = { ...doubled(80, 0, { pg: 50 }), costs: undefined };
  expect(cheapOutput(await dispatch(c, load(0, { contingencies: [3] })))).toBeCloseTo(100, 6);
  expect(cheapOutput(await dispatch(c, load(0, { contingencies: [1] })))).toBeCloseTo(80, 1);
});

describePublic('secure dispatches', () => {
  it('cost what a second optimiser finds', { timeout: 60_000 }, async () => {
    const [, ...rows] = readFileSync(referencePath('secure-dispatch.csv'), 'utf8').trim().split('\n');
    for (const [name, outages, nominal, secure] of rows.map((row) => row.split(','))) {
      const inputs = [{ bus: 'loads', quantity: 'load-scale', min: 0, max: 0 }] as const;
      const study = { objective: 'given', inputs, contingencies: outages.split(' ').map(Number) } as const;
      const { cost, nominalCost } = await dispatch(loadCase(publicCasePath(name)), study, { threads: 1 });
      expect(nominalCost! / Number(nominal)).toBeCloseTo(1, 4);
      expect(cost).toBeLessThan(1.001 * Number(secure));
    }
  });
});
