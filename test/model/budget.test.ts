import { afterEach, describe, expect, it, vi } from 'vitest';
import type { Certificate } from '../../src/certificate/certificate.js';
import { OutOfTime } from '../../src/certifier/core/deadline.js';
import { SelfMap } from '../../src/certifier/core/proof/self-map.js';
import { logVolume } from '../../src/certifier/core/sides/measure.js';
import { maximise } from '../../src/certifier/core/sides/packing.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem, type CertifyOptions } from '../../src/certifier/objectives/certify.js';
import type { Problem } from '../../src/study/problem.js';
import type { Study } from '../../src/study/study.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { problemOf } from '../support/studies.js';

const LOADS = [2, 3, 4, 5, 6];
const feeder = smallCase(
  [bus(1, 3), ...LOADS.map((number) => bus(number, 1, { pd: 8, qd: 2 }))],
  [generator(1, { pmin: -999 })],
  LOADS.map((number) => branch(number - 1, number, { r: 0.02, x: 0.05 })),
);
const posed = (objective: Study['objective'], caps = {}) =>
  problemOf(
    feeder,
    LOADS.map((bus) => ({ bus, quantity: 'load-p', sigma: 20, ...caps })),
    { objective },
  );

/** Time passes only when the clock is read, so a budget ends at the same place on every machine. */
function tickingClock(seconds: number) {
  let readings = 0;
  return vi.spyOn(performance, 'now').mockImplementation(() => 1000 * seconds * readings++);
}

afterEach(() => void vi.restoreAllMocks());

/** A checked certificate, from a search whose time is up after so many readings of the clock. */
async function within(readings: number, problem: Problem, options: CertifyOptions = {}) {
  const clock = tickingClock(1000);
  const certificate = await certifyProblem(problem, { ...options, maxSeconds: 1000 * (readings + 0.5) });
  const used = clock.mock.calls.length - 1;
  clock.mockRestore();
  expect(await check(feeder, JSON.parse(JSON.stringify(certificate)))).toMatchObject({ valid: true });
  return { certificate, used };
}

const worth = ({ logVolume, probability, scale }: Certificate) => (logVolume ?? probability ?? scale)!;

describe.each([
  ['volume', posed('volume'), {}],
  ['chance', posed('chance'), {}],
  ['the LP for robustness', posed('robustness'), { method: 'lp' }],
  ['the LP for loadability', posed('loadability'), { method: 'lp' }],
  ['the LP for a given range', posed('given', { min: -40, max: 40 }), { method: 'lp' }],
] as const)('%s', (_, problem, options) => {
  it('stops with a proved range, which grows with the time allowed', async () => {
    const whole = await within(Infinity, problem, options);
    const values: number[] = [];
    for (const share of [0, 0.1, 0.3, 0.5, 0.7]) {
      const readings = Math.floor(share * whole.used);
      const { certificate, used } = await within(readings, problem, options);
      expect(certificate.refinement?.stop).toBe('time');
      expect(certificate.proof.cells).toHaveLength(1);
      // Every side of this feeder has a limit, whether the search has met it or not.
      expect(certificate.unlimited).toBeUndefined();
      expect(certificate.binding.limit).not.toBe('none');
      expect(used).toBeLessThanOrEqual(readings + 6);
      values.push(worth(certificate));
    }
    // An LP that is stopped before its first result falls back on a range of another size.
    expect(values.slice(1)).toEqual(values.slice(1).toSorted((a, b) => a - b));
    expect(values.at(-1)).toBeGreaterThan(values[0]);
  });

  it('is not changed by a budget that it keeps', async () => {
    const certificate = await certifyProblem(problem, options);
    expect(certificate.refinement).toBeUndefined();
    expect(certificate).toEqual(await certifyProblem(problem, { ...options, maxSeconds: Infinity }));
  });

  it('has half an hour by default', async () => {
    const stopAfter = async (seconds: number) => {
      const clock = vi
        .spyOn(performance, 'now')
        .mockReturnValueOnce(0)
        .mockReturnValue(1000 * seconds);
      const { refinement } = await certifyProblem(problem, options);
      clock.mockRestore();
      return refinement?.stop;
    };
    expect([await stopAfter(1700), await stopAfter(1801)]).toEqual([undefined, 'time']);
  });
});

it('starts no search for a cell of a refinement once the time is up', async () => {
  const problem = posed('robustness');
  const searches = vi.spyOn(SelfMap, 'open');
  // Each search takes a second.
  vi.spyOn(performance, 'now').mockImplementation(() => 1000 * searches.mock.calls.length);
  const first = await certifyProblem(problem);
  const { length } = searches.mock.calls;
  for (const seconds of [length + 1, length + 2, length + 3]) {
    searches.mockClear();
    const certificate = await certifyProblem(problem, { refine: true, maxSeconds: seconds - 0.5 });
    expect([searches.mock.calls.length, certificate.refinement?.stop]).toEqual([seconds, 'time']);
    expect(certificate.scale).toBeGreaterThanOrEqual(first.scale!);
    expect(await check(feeder, JSON.parse(JSON.stringify(certificate)))).toMatchObject({ valid: true });
  }
});

it('gives the robustness box when there is no time to shape it', async () => {
  const { certificate } = await within(0, posed('volume'));
  expect(certificate.box).toEqual((await certifyProblem(posed('robustness'))).box);
});

it('stops within one run of the interior-point method', () => {
  const ones = Float64Array.of(1, 1, 1, 1);
  tickingClock(1);
  const solve = () =>
    maximise(logVolume([{ weight: 1 }, { weight: 3 }]), [Float64Array.of(2, 1, 5, 50)], ones, ones, 2500);
  expect(solve).toThrow(OutOfTime);
});
