import { describe, expect, it, vi } from 'vitest';
import { Rays } from '../../harness/probe/ray.js';
import { validate } from '../../harness/validate/validate.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { cubeOf, NO_LIMITS, problemOf } from '../support/studies.js';

describe('a rising set point behind a very short line', () => {
  const feeder = smallCase(
    [bus(1, 3), bus(2, 1, { pd: 20, qd: 5 }), bus(3, 1, { pd: 20, qd: 5 })],
    [generator(1)],
    [branch(1, 2, { r: 0.05 }), branch(2, 3, { r: 1e-7, x: 1e-7 })],
  );
  const problem = problemOf(feeder, [{ bus: 1, quantity: 'voltage', min: 0 }], { limits: NO_LIMITS });

  it('has no witness, since a higher voltage only carries the load more easily', async () => {
    expect(await validate(problem, cubeOf(problem, 0.5), { samples: 20 })).toMatchObject({
      passed: true,
      witness: null,
    });
  });

  it('is given up promptly where rounding stops the ray', () => {
    const rays = new Rays(problem);
    const linearise = vi.spyOn(rays.solver, 'linearise');
    const end = rays.follow(Float64Array.of(0), problem.base, Float64Array.of(1), 1e5, false);
    expect(end.t).toBeGreaterThan(2);
    expect(linearise.mock.calls.length).toBeLessThan(2000);
  });
});
