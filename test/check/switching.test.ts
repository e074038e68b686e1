import type { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { range } from '../../src/checker/trusted/bounds.js';
import { Interval } from '../../src/checker/kernel/interval.js';
import { clippedChange, controlRemainder, voltageSag } from '../../src/checker/model/devices/switching.js';
import { drawsFrom, encloses, exact, Precise } from './exact.js';

/** A law whose limits are sums in MVAr, and its exact values at the ends, at the corners and in between. */
function example(seed: number) {
  const draw = drawsFrom(seed);
  const size = 10 ** draw(-12, 1);
  const least = [draw(-50, 0), draw(-50, 0)];
  const most = draw(0, 1) < 0.2 ? least : least.map((q) => q + 100 * size * draw(0, 1));
  const [lower, upper] = [draw(0, 1) < 0.2 ? [-Infinity] : least, draw(0, 1) < 0.2 ? [Infinity] : most];
  const near = () => (least[0] + least[1]) / 100 + size * draw(-1, 2);
  const slope = [0, 1, draw(-1, 2)][seed % 3];
  const law = { bounds: range(lower, upper, 100), gain: 10 ** draw(-4, 1), slope, signal: near(), output: near() };
  const change = new Interval(-size * draw(0, 2), size * draw(0, 2));

  const [qmin, qmax] = [lower, upper].map((terms) =>
    Number.isFinite(terms[0]) ? Precise.sum(...terms.map(exact)).div(100) : new Precise(terms[0]),
  );
  const corners = [law.signal, law.output].flatMap((from) => [qmin, qmax].map((q) => q.minus(exact(from))));
  const points = [change.lo, change.hi, draw(change.lo, change.hi)].map(exact);
  points.push(...corners.map((at) => at.clamp(points[0], points[1])));
  return { law, change, points, clip: (s: Decimal) => s.clamp(qmin, qmax) };
}

type Example = ReturnType<typeof example>;
const FORMULAS = {
  controlRemainder: ({ law, clip }: Example, x: Decimal) =>
    clip(x.plus(exact(law.signal)))
      .minus(exact(law.output))
      .minus(x.times(exact(law.slope))),
  clippedChange: ({ law, clip }: Example, x: Decimal) => clip(x.plus(exact(law.output))).minus(exact(law.output)),
  voltageSag: ({ law, clip }: Example, x: Decimal) => {
    const s = x.plus(exact(law.signal));
    return s.minus(clip(s)).times(exact(law.gain));
  },
};

describe.each([controlRemainder, clippedChange, voltageSag].map((f) => [f.name as keyof typeof FORMULAS, f] as const))(
  '%s',
  (name, enclose) => {
    it('encloses the exact values, and adds only rounding', () => {
      const property = fc.property(fc.nat(), (seed) => {
        const drawn = example(seed);
        const enclosure = enclose(drawn.law, drawn.change);
        const values = drawn.points.map((x) => FORMULAS[name](drawn, x));
        expect(values.filter((value) => !encloses(enclosure, value))).toEqual([]);
        expect(enclosure.lo).toBeCloseTo(Precise.min(...values).toNumber(), 12);
        expect(enclosure.hi).toBeCloseTo(Precise.max(...values).toNumber(), 12);
      });
      fc.assert(property, { seed: 4, numRuns: 200 });
    });

    it('gives no bound after an overflow', () => {
      const { law, change } = example(1);
      for (const lost of [Infinity, -Infinity, NaN]) {
        expect(enclose({ ...law, signal: lost, output: lost }, change).size < Infinity).toBe(false);
      }
    });
  },
);
