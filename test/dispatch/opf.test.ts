import { expect, it } from 'vitest';
import { studyOf } from '../../jobs/job.js';
import { startingPoint } from '../../src/certifier/dispatch/apply.js';
import type { Constraint } from '../../src/certifier/dispatch/constraints.js';
import { OptimalPowerFlow } from '../../src/certifier/dispatch/opf.js';
import { Optimiser } from '../../src/certifier/dispatch/optimiser.js';
import { addTransposedProduct } from '../../src/linalg/sparse.js';
import { buildNetwork } from '../../src/network/build.js';
import { branchOut, generatorOut } from '../../src/network/contingency.js';
import { poseOutage } from '../../src/study/outage.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

it('has the derivatives that finite differences give', () => {
  const c = smallCase(
    [bus(1, 3), bus(2, 2, { gs: 3 }), bus(3, 1, { pd: 90, qd: 20, bs: 12 })],
    [generator(1), generator(2, { qmin: -20, qmax: 30 })],
    [
      branch(1, 3, { r: 0.02, b: 0.1, rateA: 80, angmin: -20, angmax: 20 }),
      branch(3, 2, { r: 0.01, tap: 0.95, shift: 4, rateA: 70, currentRating: { from: 1, to: 0.9 } }),
      branch(1, 2, { x: -0.3 }),
    ],
  );
  const costs = [
    { coefficients: [1e-4, 0.02, 10, 0] },
    {
      points: [
        [0, 0],
        [50, 400],
        [90, 1200],
      ] as const,
    },
  ];
  const study = studyOf(c, { inputs: [{ bus: 3, quantity: 'load-p' }], limits: { reactive: 'switch' } });
  const {
    at: variables,
    constraints,
    costs: terms,
  } = new Optimiser(buildNetwork({ ...c, costs }), study, Infinity).opf;
  const intact = resolveStudy(c, { ...study, limits: { ...study.limits, violatedAtBase: 'hold' } });
  const outages = [branchOut(1), generatorOut(1)].map((outage) => poseOutage(intact, outage));
  const opf = new OptimalPowerFlow(variables, constraints, terms, outages);
  const wave = (length: number, phase: number) => new Float64Array(length).map((_, i) => Math.sin(3 * i + phase));
  const backOffOf = ({ bound }: Constraint) => ({ linear: Math.sin(bound + 1), quadratic: Math.cos(bound) });
  opf.pose({ backOffOf, most: 2, reward: 3, costWeight: 0.7, costCap: 5, priceOf: () => Infinity });
  const x = Float64Array.from([...startingPoint(opf, true), ...opf.outages.flatMap(({ start }) => [...start])])
    .map((value, i) => value + 0.1 * Math.cos(5 * i))
    .with(opf.at.spare, 0);
  const [y, z] = [wave(opf.equations, 3), wave(opf.prices.length, 4)];

  const at = (point: Float64Array) => {
    const { gradient, equations, inequalities, slopes } = opf.evaluate(point);
    const hessian = Array.from(point, () => new Float64Array(point.length));
    addTransposedProduct(slopes, z, gradient);
    opf.differentiate(
      { x: point, y, z },
      {
        slope: (equation, variable, value) => (gradient[variable] += y[equation] * value),
        curvature: (i, j, value) => (hessian[i][j] += value),
      },
    );
    const dot = (a: Float64Array, b: Float64Array) => a.reduce((sum, value, i) => sum + value * b[i], 0);
    const value = 0.7 * opf.cost(point) - 3 * point[opf.at.scale] + dot(y, equations) + dot(z, inequalities);
    return { value, gradient, hessian };
  };
  const { gradient, hessian } = at(x);
  const step = 1e-6;
  x.forEach((value, i) => {
    const [above, below] = [at(x.with(i, value + step)), at(x.with(i, value - step))];
    expect((above.value - below.value) / (2 * step)).toBeCloseTo(gradient[i], 5);
    x.forEach((_, j) => expect((above.gradient[j] - below.gradient[j]) / (2 * step)).toBeCloseTo(hessian[i][j], 4));
  });
});
