import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { intervals } from '../../src/certifier/core/system.js';
import { addProduct, type SparseMatrix } from '../../src/linalg/sparse.js';
import type { FlowLimit } from '../../src/certifier/model/flow-limit.js';
import type { Solution } from '../../src/certifier/model/solution.js';
import { PowerFlowSystem } from '../../src/certifier/model/system.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { arbitraryStudy } from '../support/random-study.js';

function product(...terms: [SparseMatrix, Float64Array, number?][]) {
  const out = new Float64Array(terms[0][0].rows);
  for (const [matrix, vector, factor] of terms) addProduct(matrix, vector, out, factor);
  return out;
}

/** The remainders at these values of the state rows and inputs. */
const remaindersAt = (system: PowerFlowSystem, rows: Float64Array, du: Float64Array) =>
  system.equationsAt(system.base).remainders.values(rows, du);

function stateBetween({ layout }: PowerFlowSystem, from: Solution, to: Solution) {
  const valueOf = ({ state, reactive }: Solution) =>
    layout.states.map(({ group, buses: [k] }, place) => {
      if (group === 'imbalance') return state.imbalance[layout.imbalance.findIndex((own) => own.state === place)];
      return { theta: state.va[k], voltage: Math.log(state.vm[k]), reactive: reactive[k] }[group]!;
    });
  const start = valueOf(from);
  return Float64Array.from(valueOf(to), (value, place) => value - start[place]);
}

const shares = fc.infiniteStream(fc.integer({ min: -1000, max: 1000 }).map((n) => n / 1000));
const options = { seed: 11, numRuns: 150 };

/** Two solutions of a random study, `reach` weights apart at most, and the expansion about the first. */
function twoSolutions(system: PowerFlowSystem, draws: Iterator<number>, reach: number) {
  const { inputs } = system.problem;
  const away = (from: Solution, size: number) =>
    system.solve(
      from.input.map((u, i) => u + size * inputs[i].weight * draws.next().value),
      from,
    );
  const centre = away(system.base, 5);
  const other = centre && away(centre, reach);
  fc.pre(other !== undefined);
  const du = other!.input.map((u, i) => u - centre!.input[i]);
  return {
    centre: centre!,
    other: other!,
    du,
    x: stateBetween(system, centre!, other!),
    expansion: system.expand(centre!),
  };
}

describe('the power flow expansion', () => {
  it('holds exactly between any two solutions, and its outputs are the limited quantities', () => {
    fc.assert(
      fc.property(arbitraryStudy, shares, ({ c, study }, draws) => {
        const system = new PowerFlowSystem(resolveStudy(c, study));
        const { centre, other, du, x, expansion } = twoSolutions(system, draws, 15);
        const rho = remaindersAt(system, product([expansion.rows.state, x]), du);
        const residual = product([expansion.jacobian, x], [expansion.inputs, du, -1], [expansion.remainders, rho]);
        expect(Math.max(...residual.map(Math.abs))).toBeLessThan(1e-9);

        const rows = product([expansion.rows.state, x], [expansion.rows.remainder, rho], [expansion.rows.input, du]);
        system.problem.limits.forEach(({ kind }, i) => {
          const row = system.limitRows.first[i];
          if (kind === 'active') expect(centre.values[i] + rows[row]).toBeCloseTo(other.values[i], 9);
          if (kind !== 'thermal') return;
          const ends = (expansion.jointLimits as FlowLimit[]).filter((end) => end.row === row || end.row === row + 2);
          const flows = ends.map((end) => end.largestFlow({ lower: rows, upper: rows }));
          // Over a single point the bound is the flow, but for the second-order factor on W0.
          const x2 = Math.max(...ends.map(({ voltageRow }) => (2 * (rows[voltageRow] ?? 0)) ** 2));
          expect(Math.max(...flows)).toBeGreaterThan(other.values[i] - 1e-9);
          expect(Math.max(...flows)).toBeLessThan(other.values[i] + x2 * centre.values[i] + 1e-9);
        });
      }),
      options,
    );
  });

  it('has the Jacobian that finite differences give', () => {
    fc.assert(
      fc.property(arbitraryStudy, shares, ({ c, study }, draws) => {
        const { du, x, expansion } = twoSolutions(new PowerFlowSystem(resolveStudy(c, study)), draws, 1e-3);
        const residual = product([expansion.jacobian, x], [expansion.inputs, du, -1]);
        // The step is about 1e-5 p.u., so a wrong entry would leave far more than this.
        expect(Math.max(...residual.map(Math.abs))).toBeLessThan(2e-9);
      }),
      options,
    );
  });

  it('encloses each remainder at the corners of its ranges and within them', () => {
    fc.assert(
      fc.property(arbitraryStudy, shares, fc.constantFrom(1e-3, 0.1, 1.5), ({ c, study }, draws, size) => {
        const system = new PowerFlowSystem(resolveStudy(c, study));
        const draw = (): number => draws.next().value;
        const span = (length: number) => ({
          lower: Float64Array.from({ length }, () => -size * Math.abs(draw())),
          upper: Float64Array.from({ length }, () => size * Math.abs(draw())),
        });
        const [rows, inputs, out] = [
          span(system.limitRows.count),
          span(study.inputs.length),
          intervals(system.equationsAt(system.base).remainders.count),
        ];
        // An input's range need not hold 0.
        inputs.lower[0] += size;
        inputs.upper[0] += size;
        expect(system.expand(system.base).enclose(rows, inputs, out)).toBe(true);
        for (let sample = 0; sample < 24; sample++) {
          const within = ({ lower, upper }: typeof rows) =>
            lower.map(
              (low, i) =>
                [low, upper[i], (low + upper[i] + draw() * (upper[i] - low)) / 2][Math.floor(1.49 * (draw() + 1))],
            );
          const values = remaindersAt(system, within(rows), within(inputs));
          expect(values.findIndex((v, j) => !(v >= out.lower[j] - 1e-14 && v <= out.upper[j] + 1e-14))).toBe(-1);
        }
      }),
      { ...options, numRuns: 60 },
    );
  });

  it('has no enclosure beyond a quarter turn', () => {
    const [{ c, study }] = fc.sample(arbitraryStudy, { seed: 1, numRuns: 1 });
    const system = new PowerFlowSystem(resolveStudy(c, study));
    const rows = intervals(system.limitRows.count);
    rows.upper[0] = 1.6;
    expect(
      system
        .expand(system.base)
        .enclose(rows, intervals(5), intervals(system.equationsAt(system.base).remainders.count)),
    ).toBe(false);
  });
});
