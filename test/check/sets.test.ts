import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { arbitraryStudy } from '../support/random-study.js';
import { caseOf, current, edited, refusalOf, stored, widen, type Editable } from './stored.js';

// Those that are "operated" have switching, held limits, limits on the current and an outage.
const POLYTOPES = ['polytope', 'polytope-operated', 'risk', 'risk-operated'];
const RISKS = POLYTOPES.slice(2);
const ELLIPSOIDS = ['ellipsoid', 'ellipsoid-operated'];

/** Why the stored certificate is refused after the change, if it is. */
const reasonAfter = (name: string, change: (certificate: Required<Editable>) => unknown) =>
  refusalOf(caseOf(name), current(`sets/${name}`), (certificate) => change(certificate as Required<Editable>));
const facesOf = (name: string) => stored(`sets/${name}`).polytope!.faces;
const placeOf = (name: string, face: string) => facesOf(name).findIndex((each) => each.name === face);

it.each([...POLYTOPES, ...ELLIPSOIDS])('the stored %s still passes', async (name) =>
  expect(await reasonAfter(name, () => {})).toBeUndefined(),
);

describe('a polytope', () => {
  it.each(POLYTOPES.slice(0, 2))('%s is refused if any face of a state or a flow is moved out by 2%', async (name) => {
    for (const [k, face] of facesOf(name).entries()) {
      const side = k % 2 ? 'lower' : 'upper';
      // A row that cannot move holds for any face, and an output far from its limit has room left.
      if (Math.abs(face[side]) < 1e-8 || face.name.startsWith('active')) continue;
      const reason = await reasonAfter(name, ({ polytope }) => (polytope.faces[k][side] *= 1.02));
      const [group, place] = face.name.split('_');
      const own =
        group === 'flow' ? `thermal limit of branch ${place} ` : `the ${group} row|${face.name} reaches beyond`;
      expect(reason, face.name).toMatch(new RegExp(own));
    }
  });

  it.each(POLYTOPES.slice(0, 2))('%s is refused if any equation is edited', async (name) => {
    for (const k of stored(`sets/${name}`).polytope!.equations.keys()) {
      const reason = await reasonAfter(name, ({ polytope }) => (polytope.equations[k].values[0] *= 1.01));
      expect(reason).toMatch(/^cell 1: .* fails/);
    }
  });

  it('is refused if any face is missing or repeated', async () => {
    for (const [k, face] of facesOf('polytope').entries()) {
      const missing = await reasonAfter('polytope', ({ polytope }) => polytope.faces.splice(k, 1));
      expect(missing).toMatch(/lacks the face|unknown or repeated|thermal limit/);
      const repeated = await reasonAfter('polytope', ({ polytope }) => polytope.faces.push(face));
      expect(repeated).toMatch(`${face.name} is unknown or repeated`);
    }
  });

  it('passes with its lists in another order, or with narrower faces', async () => {
    const reason = await reasonAfter('polytope-operated', ({ polytope }) => {
      const [first, last] = [polytope.inputs.length, polytope.inputs.length + polytope.variables.length - 1];
      for (const list of [polytope.variables, polytope.equations, polytope.faces]) list.reverse();
      for (const form of [...polytope.equations, ...polytope.faces]) {
        form.columns = form.columns.map((column) => (column < first ? column : first + last - column));
      }
      for (const face of polytope.faces) face.upper *= 0.999;
    });
    expect(reason).toBeUndefined();
  });

  const [flow, active] = ['flow_1_from_1', 'active_1'].map((name) => `polytope.faces.${placeOf('polytope', name)}`);

  it.each<[Record<string, unknown>, string]>([
    [{ [`${active}.lower`]: 1.01 * facesOf('polytope')[placeOf('polytope', 'active_1')].lower }, 'lower active limit'],
    [{ [`${active}.values.0`]: 0.9 }, 'active limit of bus 1 fails'],
    [{ [`${flow}.values.0`]: 0 }, 'thermal limit of branch 1 '],
    [{ [`${flow}.direction`]: [0, 0] }, 'thermal limit of branch 1 '],
    [{ [`${flow}.direction`]: undefined }, 'needs a direction'],
    [{ [`${active}.direction`]: [0, 0] }, 'has no direction'],
    [{ 'polytope.faces.0.values.0': -0.5 }, 'is not the state of that name'],
    [{ 'polytope.faces.0.columns.1': 0, 'polytope.faces.0.values.1': 1 }, 'is not the state of that name'],
    [{ 'polytope.faces.0.upper': 1 }, "reaches beyond the cell's bounds"],
    [{ 'polytope.faces.0.upper': 0 }, 'lower < 0 < upper'],
    [{ 'polytope.faces.0.risk': 0 }, 'has a risk, and the claim none'],
    [{ 'polytope.equations.0.columns.0': 999 }, 'columns that exist and differ'],
    [{ 'polytope.equations.0.values': [] }, 'one value for each column'],
    [{ 'polytope.equations.0.columns': [], 'polytope.equations.0.values': [] }, '^cell 1: .* fails'],
    [{ 'polytope.equations.0.name': 'q_1' }, 'equation q_1 is unknown or repeated'],
    [{ 'polytope.equations': [] }, 'lacks the equation'],
    [{ 'polytope.variables.0': 'theta_1' }, 'variable theta_1 is unknown'],
    [{ 'polytope.inputs.0.upper': 1e4 }, '^cell 1: .* fails'],
    [{ 'polytope.inputs.0.lower': 1e4 }, 'input 1 must reach 0'],
    [{ 'polytope.inputs.0.bus': 5 }, 'input 1 of the claim'],
    [{ 'cell.centre.deviation.0': 1e-9 }, 'about u = 0'],
    [{ risk: 0.5 }, 'robustness claim needs "box"'],
    [{ scale: 1 }, 'has no "scale"'],
    [{ outage: 7 }, 'too many entries in the angle bounds'],
  ])('is refused with %j', async (changes, reason) =>
    expect(await reasonAfter('polytope', (certificate) => edited(certificate, changes))).toMatch(new RegExp(reason)),
  );

  it('is refused if a fence turns the wrong way', async () => {
    const k = placeOf('polytope', 'flow_1_from_1');
    const reason = await reasonAfter('polytope', ({ polytope: { faces } }) => {
      [faces[k].name, faces[k + 1].name] = [faces[k + 1].name, faces[k].name];
    });
    expect(reason).toMatch('thermal limit of branch 1 (1 to 2) at bus 1 fails, with margin NaN');
  });
});

describe.each(RISKS)('the stored %s', (name) => {
  const faces = facesOf(name);
  const child = faces.findIndex(({ parent }) => parent !== undefined);
  const parent = faces[child].parent!;
  const stranger = faces.findIndex((face) => face.risk! < 1e-29 && face.parent === undefined);

  it.each([0.5, 0.998])('is refused at %d of its risk', async (share) =>
    expect(await reasonAfter(name, (certificate) => (certificate.risk *= share))).toMatch('add up to'),
  );

  it("is refused if any face's risk is cut by a tenth", async () => {
    for (const [k, face] of faces.entries()) {
      if (face.risk! < 1e-25) continue;
      const reason = await reasonAfter(name, ({ polytope }) => (polytope.faces[k].risk! *= 0.9));
      expect(reason).toMatch(`the risk of the face ${face.name} is proved only up to`);
    }
  });

  it.each<[Record<string, unknown>, string]>([
    [{ [`polytope.faces.${child}.parent`]: child }, 'form a cycle'],
    [{ [`polytope.faces.${parent}.parent`]: child }, 'form a cycle'],
    [{ [`polytope.faces.${child}.parent`]: faces.length }, 'does not exist'],
    [{ [`polytope.faces.${child}.parent`]: undefined }, `face ${faces[child].name} is proved only`],
    [{ [`polytope.faces.${child}.parent`]: stranger }, 'is proved only'],
    [{ 'polytope.faces.0.risk': undefined }, 'needs a risk'],
    [{ 'polytope.faces.0.risk': -1 }, 'is proved only'],
    [{ 'polytope.inputs.0.upper': 1 }, 'add up to'],
    [{ risk: 1.5 }, 'add up to'],
    [{ risk: undefined }, 'has a risk, and the claim none'],
    [{ 'study.inputs.0.sigma': 1.001 * stored(`sets/${name}`).study.inputs[0].sigma! }, 'is proved only|add up to'],
    [{ 'study.inputs.0.sigma': -1 }, 'needs a positive sigma'],
    [{ 'study.inputs.0.sigma': undefined }, 'needs a positive sigma'],
    [{ 'study.correlation': 0.7 }, 'is proved only'],
    [{ 'study.correlation': -0.9 }, 'not positive semidefinite'],
  ])('is refused with %j', async (changes, reason) =>
    expect(await reasonAfter(name, (certificate) => edited(certificate, changes))).toMatch(new RegExp(reason)),
  );
});

describe.each(['risk', 'ellipsoid'])('the correlation matrix of the stored %s', (name) => {
  const pair = (value: number) => ({ 'study.correlation.0.1': value, 'study.correlation.1.0': value });

  it.each<[Record<string, unknown>, string]>([
    [pair(0.61), '^cell 1: '],
    [pair(-0.9), 'not positive semidefinite'],
    [pair(1.1), 'row 1, column 2 of the correlation'],
    [{ 'study.correlation.0.1': 0.9 }, 'row 1, column 2 of the correlation'],
    [{ 'study.correlation.2.2': 4 }, 'row 3, column 3 of the correlation'],
    [{ 'study.correlation.3': [1] }, 'needs 4 rows of 4'],
  ])('is refused with %j', async (changes, reason) =>
    expect(await reasonAfter(name, (certificate) => edited(certificate, changes))).toMatch(new RegExp(reason)),
  );
});

describe.each(ELLIPSOIDS)('the stored %s', (name) => {
  it('is refused once widened by a thousandth', async () =>
    expect(await reasonAfter(name, (certificate) => widen(certificate, 1.001))).toMatch(/^cell 1: the \w+ row/));

  it.each<[Record<string, unknown>, string]>([
    [{ 'ellipsoid.0.weight': 2 }, "is not the study's"],
    [{ 'ellipsoid.0.weight': 1.01, 'study.inputs.0.weight': 1.01 }, '^cell 1: '],
    [{ 'ellipsoid.0.weight': -1, 'study.inputs.0.weight': -1 }, 'a weight of 0 or more'],
    [{ scale: 1e3, 'study.inputs.0.min': 1e4 }, '0 within its caps'],
    [{ scale: -1 }, 'the scale is negative'],
    [{ scale: 1e308 }, '^cell 1: '],
    [{ 'study.set': undefined }, 'needs "box"'],
  ])('is refused with %j', async (changes, reason) =>
    expect(await reasonAfter(name, (certificate) => edited(certificate, changes))).toMatch(new RegExp(reason)),
  );
});

it("the certifier's regions, risks and ellipsoids pass on random networks", async () => {
  const property = fc.asyncProperty(arbitraryStudy, fc.constantFrom(0, 0.6, 1), async ({ c, study }, correlation) => {
    const ellipsoid = await certifyProblem(resolveStudy(c, { ...study, correlation, set: 'ellipsoid' }));
    const inputs = study.inputs.map((input) => ({ ...input, sigma: (input.weight * ellipsoid.scale!) / 4 }));
    const risk = await certifyProblem(resolveStudy(c, { ...study, correlation, inputs, objective: 'risk' }));
    const region = inputs.length === 2 ? [] : [await regionOfProblem(resolveStudy(c, study))];
    for (const certificate of [ellipsoid, risk, ...region])
      expect(await check(c, certificate)).toEqual({ valid: true });
  });
  await fc.assert(property, { seed: 15, numRuns: 10, endOnFailure: true });
});
