// Figures that describe a claim and promise nothing. A file that misstates one is refused, but no proof needs them.
import { describeLimit } from '../trusted/limits.js';
import type { Proof } from '../trusted/proof.js';
import { demand } from '../trusted/refusal.js';

const UNITS = { voltage: 'p.u.', angle: 'degrees', active: 'MW', reactive: 'MVAr', thermal: 'MVA' } as const;

export function compareFigures({ certificate: { box = [], logVolume }, setting, limits }: Proof): void {
  for (const [{ limit, bus, value, bound, current }, listed] of limits.listed) {
    const name = describeLimit(listed);
    demand(
      listed.bus === bus && listed.unit === (current ? 'MVA at 1 p.u.' : UNITS[limit]),
      `${name} is listed with a wrong bus or unit`,
    );
    demand(!listed.as === !current, `${name} ${current ? 'limits' : 'does not limit'} the current`);
    const unit = limit === 'voltage' ? 1 : limit === 'angle' ? 180 / Math.PI : setting.grid.baseMVA;
    const agrees = (stated: number, own: number): boolean =>
      Math.abs(stated / unit - own) < 1e-5 * (1 + Math.abs(own)) || Math.abs(own) > 1e290;
    demand(agrees(listed.value, value) && agrees(listed.bound, bound.mid), `${name} is listed with wrong figures`);
  }
  if (logVolume === undefined) return;
  const term = (weight: number, length: number): number => (weight > 0 ? weight * Math.log(length) : 0);
  const terms = setting.inputs.map(({ weight, lowerWeight, upperWeight, min, max }, i) => {
    const { lower, upper } = box[i];
    if (lowerWeight === undefined && upperWeight === undefined) return term(weight, upper - lower);
    return (min < 0 ? term(lowerWeight ?? weight, -lower) : 0) + (max > 0 ? term(upperWeight ?? weight, upper) : 0);
  });
  const own = terms.reduce((total, term) => total + term, 0);
  const agrees = Math.abs(logVolume - own) <= 1e-9 * Math.max(1, Math.abs(logVolume));
  demand(agrees, `the box has logVolume ${own}, not ${logVolume}`);
}
