import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { CERTIFICATE_FORMAT, type Cell, type Certificate, type Cut } from '../../src/certificate/certificate.js';
import { Equations } from '../../src/checker/model/equations.js';
import { within } from '../../src/checker/kernel/interval.js';
import { Proof } from '../../src/checker/kernel/proof.js';
import { Scratch } from '../../src/checker/kernel/scratch.js';
import { System } from '../../src/checker/kernel/system.js';
import { GridModel } from '../../src/checker/model/model.js';
import { KnownCase } from '../../src/checker/study/known-case.js';
import { numbersOf } from '../../src/certificate/numbers.js';
import { Reducer, type Reduced } from '../../src/checker/kernel/elimination.js';
import { createGuesses } from '../../src/checker/guesses/index.js';
import { NoAnswerError } from '../../src/errors.js';
import { buildNetwork } from '../../src/network/build.js';
import { PQ, PV, REFERENCE } from '../../src/network/network.js';
import { branchOut, contingencyOf } from '../../src/network/contingency.js';
import { UnsolvedError } from '../../src/solver/diagnosis.js';
import { computeFlows, createFlows } from '../../src/solver/flows.js';
import type { Problem } from '../../src/study/problem.js';
import { applyDeviation } from '../../src/study/inputs.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { parseStudy } from '../../src/study/schema.js';
import type { Study } from '../../src/study/study.js';
import { arbitraryCase } from '../support/random-network.js';
import { drawsFrom, verticesOf, type Draw } from './exact.js';
import { narrowed } from './narrowed.js';
import { busGroups, corridorsOf, Reference } from './reference.js';
import { current, marginsOf, seven } from './stored.js';

// The cells here are drawn at random and prove nothing. Their bounds are wide, so that every term is large.

type Shape = 'box' | 'slab' | 'segment' | 'polygon';

function studyOf(c: Case, shape: Shape, draw: Draw) {
  const { kind, number } = buildNetwork(c).buses;
  const pick = <T>(items: readonly T[]) => items[Math.floor(draw(0, items.length))];
  const busesOf = (...kinds: number[]) => [...number].filter((_, k) => kinds.includes(kind[k]));
  const [all, regulated] = [busesOf(PQ, PV, REFERENCE), busesOf(PV, REFERENCE)];
  const steered = pick(regulated);
  const powers = ['load-p', 'load-q', 'load-scale', 'injection-p', 'injection-q'];
  const inputs = [
    { bus: pick(busesOf(PQ)), quantity: pick(powers.toSpliced(2, 1)) },
    { bus: steered, quantity: 'voltage' },
    { bus: c.buses.find(({ pd }) => pd > 0)!.number, quantity: 'load-scale' },
    { bus: pick([steered, ...all]), quantity: pick(powers.toSpliced(2, 1)) },
    ...busesOf(PV)
      .slice(0, 2)
      .map((bus) => ({ bus, quantity: 'gen-p' })),
  ].map((input) => ({
    ...input,
    weight: (input.quantity === 'voltage' ? 0.03 : 10) * draw(shape === 'segment' ? -1 : 0.1, 1),
  }));
  if (inputs[3].bus === inputs[0].bus && inputs[3].quantity === inputs[0].quantity) inputs.splice(3, 1);
  const factors = Object.fromEntries(regulated.map((bus, i) => [bus, i ? pick([0, 1, 2.5]) : 1]));
  return parseStudy({
    case: c.name,
    inputs: shape === 'polygon' ? inputs.slice(0, 2) : inputs,
    objective: shape === 'segment' ? 'loadability' : 'robustness',
    balance: pick(['slack', { participation: 'pmax' }, { participation: factors }]),
    limits: {
      voltage: pick(['case', { band: 0.1 }]),
      thermal: pick(['case', { timesBase: 2, floorMVA: 30 }, { timesBase: 0.9 }, { timesBase: 3000 }]),
      violatedAtBase: 'drop',
    },
  });
}

function asOperated(c: Case, study: Study, draw: Draw): Study {
  const bus = () => c.generators[Math.floor(draw(0, c.generators.length))].bus;
  const waive = [
    { limit: 'reactive', bus: bus(), side: 'upper' },
    { limit: 'voltage', bus: bus() },
    { limit: 'angle', branch: 1, side: 'lower' },
    { limit: 'thermal', branch: 2 },
  ].filter(() => draw(0, 1) < 0.3);
  const [voltage, allowance] =
    draw(0, 1) < 0.5
      ? ['case']
      : [
          { min: 1, max: 1.03 },
          { voltage: 0.03, angle: 2, power: 0.2 },
        ];
  const limits = { ...study.limits, reactive: 'switch', violatedAtBase: 'hold', voltage, allowance, waive };
  return parseStudy({ ...study, limits, balance: draw(0, 1) < 0.7 ? { participation: 'headroom' } : 'slack' });
}

function claimOf({ inputs }: Problem, shape: Shape, draw: Draw): { claim: Partial<Certificate>; cuts: Cut[] } {
  const names = inputs.map(({ bus, quantity, unit }) => ({ bus, quantity, unit }));
  const weights = inputs.map(({ weight }) => weight);
  const normal = weights.map((weight) => draw(-1, 1) / weight);
  const between = (normal: Cut['normal'], lo: number, hi: number): Cut[] => [
    { normal, at: lo, side: 'above' },
    { normal, at: hi, side: 'below' },
  ];
  const slab = between(normal, draw(-0.3, -0.01), draw(0.01, 0.3));
  if (shape === 'segment') {
    const direction = names.map((name, i) => ({ ...name, weight: weights[i] }));
    return { claim: { scale: 1, direction }, cuts: between(0, draw(-0.3, 0.4), draw(0.5, 1.3)) };
  }
  if (shape === 'polygon') {
    const polygon = [0, 1, 2.5, 4, 5].map((a) => [weights[0] * Math.cos(a), weights[1] * Math.sin(a)] as const);
    return { claim: { polygon, axes: names }, cuts: [...slab, { normal: [1, 0], at: 0.1, side: 'below' }] };
  }
  const box = names.map((name, i) => ({ ...name, lower: -weights[i] * draw(1, 2), upper: weights[i] }));
  return { claim: { scale: 1, box }, cuts: [...between(0, -weights[0] / 2, 0), ...(shape === 'slab' ? slab : [])] };
}

function cellOf(problem: Problem, cuts: Cut[], draw: Draw): Cell {
  const { network, base, inputs } = problem;
  const groups = busGroups(problem);
  const { corridors } = corridorsOf(problem);
  const size = draw(0.1, 0.9) ** 3;
  const ranges = (items: readonly unknown[]) => ({
    lower: items.map(() => -size * draw(0.2, 1)),
    upper: items.map(() => size * draw(0.2, 1)),
  });
  const isReference = (k: number) => network.buses.kind[k] === REFERENCE;
  return {
    cuts,
    centre: {
      deviation: inputs.map(({ weight }) => weight * draw(-1, 1)),
      vm: [...base.vm].map((vm, k) => (groups.voltage.includes(k) ? vm + draw(-0.01, 0.01) : vm)),
      va: [...base.va].map((va, k) =>
        isReference(k) ? network.source.buses[network.buses.row[k]].va : (va * 180) / Math.PI + draw(-1, 1),
      ),
      imbalance: groups.imbalance.map(() => draw(-0.1, 0.1)),
      reactive: groups.reactive.map(() => draw(-0.3, 0.3)),
      gain: groups.control.map(() => draw(0.02, 0.3)),
      slope: groups.control.map(() => draw(-0.2, 1.2)),
    },
    bounds: {
      angle: ranges(corridors),
      ratio: ranges(corridors),
      voltage: ranges(groups.voltage),
      imbalance: ranges(groups.imbalance),
      reactive: ranges(groups.reactive),
      control: ranges(groups.control),
    },
  };
}

function exampleOf(source: Case, shape: Shape, draw: Draw, operated = false) {
  const c = operated ? narrowed(source, draw) : source;
  const study = operated ? asOperated(c, studyOf(c, shape, draw), draw) : studyOf(c, shape, draw);
  let problem: Problem;
  try {
    problem = resolveStudy(c, study, {
      contingency: c.branches.at(-1)!.inService && draw(0, 1) < 0.5 ? branchOut(c.branches.length) : undefined,
    });
  } catch (error) {
    if (!(error instanceof NoAnswerError)) throw error;
    // Ranges this narrow may leave no base point.
    fc.pre(!(operated && error instanceof UnsolvedError));
    problem = resolveStudy(c, study);
  }
  const { claim, cuts } = claimOf(problem, shape, draw);
  const cell = cellOf(problem, cuts, draw);
  const certificate: Certificate = {
    format: CERTIFICATE_FORMAT,
    case: { name: c.name, sha256: caseHash(c) },
    study,
    outage: problem.contingency.branches[0],
    reached: false,
    method: 'nonlinear',
    binding: { limit: 'none' },
    dropped: problem.dropped,
    held: operated ? problem.held : undefined,
    proof: { numbers: numbersOf(problem), cells: [{ ...cell, cuts: [] }] },
    ...claim,
  };
  return { c, problem, cell, certificate, reference: new Reference(problem, cell, verticesOf(certificate, cuts)) };
}

function confirmed(c: Case, certificate: Certificate) {
  const known = new KnownCase(c);
  const guesses = createGuesses(known);
  return { ...known.confirm(certificate, guesses), guesses };
}

/** Of one cell, though it does not cover the claim. A limit goes by its name without the side. */
function cellMargins(c: Case, certificate: Certificate, cell: Cell) {
  const { posed, devices, inputs, numbers, set, guesses } = confirmed(c, certificate);
  const proof = new Proof(
    new GridModel(posed, devices, inputs, numbers),
    guesses.linear,
    {},
    {
      set,
      cells: [cell],
    },
  );
  return marginsOf(proof).map(({ name, margin }) => ({ name: name.replace(/lower |upper /, ''), margin }));
}

describe('the margins of a cell', () => {
  it.each<[Shape, boolean]>([
    ['box', false],
    ['slab', false],
    ['segment', false],
    ['polygon', false],
    ['box', true],
    ['polygon', true],
  ])('equal those of a dense evaluation, in a %s (as operated: %s)', (shape, operated) => {
    const property = fc.property(arbitraryCase, fc.nat(), (source, seed) => {
      const { c, cell, certificate, reference } = exampleOf(source, shape, drawsFrom(seed), operated);
      const expected = reference.margins();
      const actual = cellMargins(c, certificate, cell);
      expect(actual.map(({ name }) => name).sort()).toEqual([...expected.keys()].sort());
      const off = actual.filter(
        ({ name, margin }) => !(Math.abs(margin - expected.get(name)!) < 1e-9 * (1 + Math.abs(margin))),
      );
      expect(off.map((row) => ({ ...row, expected: expected.get(row.name) }))).toEqual([]);
    });
    fc.assert(property, { seed: 4, numRuns: 25, endOnFailure: true });
  });

  it('lose the whole error term, in every condition that has rows', () => {
    const { reduce } = Reducer.prototype;
    const { cell, certificate } = exampleOf(seven, 'box', drawsFrom(1));
    const study = { ...certificate.study, limits: { ...certificate.study.limits, thermal: 'case' as const } };
    const problem = resolveStudy(seven, study, { contingency: contingencyOf(certificate) });
    const proof = { ...certificate.proof, numbers: numbersOf(problem) };
    const marginsWith = (change: (row: Reduced) => Partial<Reduced>) => {
      const spy = vi.spyOn(Reducer.prototype, 'reduce').mockImplementation(function (this: Reducer, rows) {
        return reduce.call(this, rows).map((row) => ({ ...row, ...change(row) }));
      });
      const margins = cellMargins(seven, { ...certificate, study, dropped: problem.dropped, proof }, cell);
      spy.mockRestore();
      return margins;
    };
    const plain = marginsWith(() => ({}));
    const wider = marginsWith(({ rest }) => ({ rest: rest.plus(within(0.1)) }));
    marginsWith(({ error }) => ({ error: error + 0.1 })).forEach(({ name, margin }, i) => {
      if (name.includes(' row ')) expect(margin).toBeCloseTo(plain[i].margin - 0.1, 10);
      else expect(margin).toBeCloseTo(wider[i].margin, 10);
    });
  });

  it('rest on a range for each angle that adds up the bounds along a path from the reference', () => {
    const certificate = current('box');
    const [cell] = certificate.proof.cells;
    cell.bounds.angle = { lower: [-1, -2, -3, -9, -5, -9, -1].map((x) => x / 10), upper: Array(7).fill(0.25) };
    const { buses, system } = new Equations(
      confirmed(seven, certificate).posed,
      [],
      cell,
      new System(new Scratch(), [within(1), within(1)], 0),
      [],
      false,
    );
    const theta = buses.flatMap((bus) => bus.theta ?? []);
    // The paths are 1-2, 1-4-3, 1-4, 1-2-5 and 1-2-5-7.
    const expected = [0.25, 0.75, 0.25, 0.55, 0.8].map((size) => expect.closeTo(size, 12));
    expect(theta.map((column) => system.upper[column])).toEqual(expected);
    expect(theta.map((column) => -system.lower[column])).toEqual(expected);
  });

  it.each([false, true])(
    'come from equations that are the AC power flow, at any state and input (as operated: %s)',
    (operated) => {
      const property = fc.property(arbitraryCase, fc.nat(), (c, seed) => {
        const draw = drawsFrom(seed);
        const { problem, cell, reference } = exampleOf(c, 'box', draw, operated);
        const { network, balance } = problem;
        const { centre } = cell;
        type Variable = Reference['one'];
        const values = new Map<Variable | undefined, number>([
          [undefined, 0],
          [reference.one, 1],
        ]);
        const of = (v?: Variable): number => values.get(v) ?? values.set(v, v?.value?.(of) ?? draw(-0.4, 0.4)).get(v)!;

        const { voltage, imbalance, reactive, control } = reference.state;
        const groups = busGroups(problem);
        // Each output obeys its law, and past a limit the signal moves the voltage instead.
        const sag = centre.vm.map((_, k) => {
          const law = reference.lawAt(k);
          if (!law) return 0;
          const s = law.signal + of(control[k]);
          values.set(reactive[k], law.clip(s) - law.output);
          return law.gain * (s - law.clip(s));
        });
        const vm = Float64Array.from(centre.vm, (v, k) => v * Math.exp(of(voltage[k])));
        const va = Float64Array.from(centre.va, (v, k) => (v * Math.PI) / 180 + of(reference.theta[k]));
        const [flows, schedule] = [createFlows(network), structuredClone(problem.schedule)];
        computeFlows(network, { vm, va, imbalance: new Float64Array(1) }, flows);
        applyDeviation(
          problem,
          centre.deviation.map((u, i) => u + of(reference.inputs[i])),
          schedule,
        );
        groups.reactive.forEach((k, i) => (schedule.q[k] += centre.reactive[i] + of(reactive[k])));
        const lambda = centre.imbalance[0] + of(imbalance[groups.imbalance[0]]);

        const steered = groups.voltage.filter((k) => groups.reactive.includes(k));
        const mismatches = [...vm].map((v, k) =>
          [flows.p[k] - schedule.p[k] - balance.share[k] * lambda, schedule.q[k] - flows.q[k]].map(
            (s) => s * (centre.vm[k] / v) ** 2,
          ),
        );
        const setPoints = steered.map((k) => [vm[k] + sag[k] - schedule.vm[k]]);
        [...mismatches, ...setPoints, ...groups.control.map(() => [0])].forEach((parts, k) =>
          parts.forEach((mismatch, part) => {
            const linear = [...reference.equations[k]].reduce((total, [v, entry]) => total + entry[part] * of(v), 0);
            expect(linear).toBeCloseTo(mismatch, 10);
          }),
        );
      });
      fc.assert(property, { seed: 4, numRuns: 25, endOnFailure: true });
    },
  );
});
