import fc from 'fast-check';
import type { Case } from '../../src/case/case.js';
import { buildNetwork } from '../../src/network/build.js';
import { PQ, PV } from '../../src/network/network.js';
import { parseStudy } from '../../src/study/schema.js';
import { QUANTITY_UNITS, type Quantity, type Study } from '../../src/study/study.js';
import { arbitraryCase } from './random-network.js';

// The random networks have no fixed infeed to scale.
const pick = fc.record({
  place: fc.nat(99),
  quantity: fc.constantFrom(...(Object.keys(QUANTITY_UNITS) as Quantity[]).filter((own) => own !== 'infeed-scale')),
  weight: fc.integer({ min: 1, max: 20 }),
  oneSided: fc.nat(4).map((n) => n === 0),
});

const limits = fc.record({
  voltage: fc.constantFrom<unknown>('case', 'off', { band: 0.01 }, { band: 0.08 }),
  angle: fc.constantFrom('case', 'off'),
  active: fc.constantFrom('case', 'off'),
  reactive: fc.constantFrom('case', 'off'),
  thermal: fc.constantFrom<unknown>('case', 'off', { timesBase: 2, floorMVA: 5 }),
  violatedAtBase: fc.constant('drop'),
});

/** A random network with a robustness study: a load at a PQ bus, and up to four inputs of any kind. */
export const arbitraryStudy: fc.Arbitrary<{ c: Case; study: Study }> = fc
  .tuple(arbitraryCase, fc.array(pick, { maxLength: 4 }), limits, fc.boolean())
  .map(([c, picks, limits, shared]) => {
    const { buses } = buildNetwork(c);
    const suits = (quantity: Quantity, k: number) => {
      if (quantity === 'gen-p') return buses.kind[k] === PV;
      if (quantity === 'voltage') return buses.kind[k] !== PQ;
      return quantity !== 'load-scale' || buses.demandP[k] > 0;
    };
    const inputs = new Map<string, object>();
    inputs.set(`load-p${buses.kind.indexOf(PQ)}`, { bus: buses.number[buses.kind.indexOf(PQ)], quantity: 'load-p' });
    for (const { place, quantity, weight, oneSided } of picks) {
      const places = [...buses.kind.keys()].filter((k) => suits(quantity, k));
      if (places.length === 0) continue;
      const k = places[place % places.length];
      const scaled = weight / (quantity === 'voltage' ? 1e4 : 10);
      inputs.set(`${quantity}${k}`, { bus: buses.number[k], quantity, weight: scaled, ...(oneSided && { min: 0 }) });
    }
    const balance = shared ? { participation: 'pmax' } : 'slack';
    return { c, study: parseStudy({ case: c.name, inputs: [...inputs.values()], limits, balance }) };
  });
