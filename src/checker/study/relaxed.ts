// That each side which a certificate lists as held or dropped is one that the study's rule relaxes.
import type { Certificate } from '../../certificate/certificate.js';
import type { HeldLimit, LimitReading } from '../../study/study.js';
import { demand } from '../kernel/refusal.js';
import { describeLimit, type AskedLimit } from './asked-limits.js';
import type { OutageReading } from './outage-point.js';
import { allowanceOf, TOUCHING } from './rules.js';

const UNITS = {
  voltage: 'p.u.',
  angle: 'degrees',
  active: 'MW',
  reactive: 'MVAr',
  thermal: 'MVA',
  interface: 'MW',
} as const;

type Reading = Readonly<{ value: number; noise: number; bound?: number }>;

export interface Judge {
  readonly baseMVA: number;
  /** The limits of the claim's network and of the intact one. */
  readonly asked: readonly AskedLimit[];
  readonly intact: readonly AskedLimit[];
  /**
   * The value by which a side is judged: in the intact network, or for the claim. Undefined if it is never relaxed. It
   * comes with a `bound` where the study's moves change that.
   */
  reading(limit: AskedLimit, inClaim: boolean): Reading | undefined;
  readonly afterOutage: OutageReading;
}

/** The new bound of each listed side, in p.u. or radians. A side that is not listed keeps its own, which is stronger. */
export function relaxedBounds({ study, dropped, held }: Certificate, judge: Judge): Map<AskedLimit, number> {
  const { violatedAtBase, violatedAfterOutage, allowance } = study.limits;
  const holds = violatedAtBase === 'hold' || violatedAfterOutage === 'hold';
  demand(holds === (held !== undefined), `the study ${holds ? 'needs a' : 'holds no limits, and has no'} list "held"`);
  const entries: readonly (LimitReading | HeldLimit)[] = [...dropped, ...(held ?? [])];
  if (entries.length === 0) return new Map();
  const places = new Set(entries.map(({ bus, branch }) => branch ?? bus));
  const [asked, intact] = [judge.asked, judge.intact].map(
    (list) =>
      new Map(
        list.filter(({ bus, branch }) => places.has(branch ?? bus)).map((limit) => [describeLimit(limit), limit]),
      ),
  );
  const isBroken = (limit: AskedLimit | undefined, reading: Reading | undefined, isHeld: boolean): boolean => {
    if (!limit || !reading) return false;
    const { value, noise, bound = limit.bound } = reading;
    const near = isHeld ? (allowance?.near ?? 0) * allowanceOf(limit.limit, value, allowance) : 0;
    return (
      (limit.side === 'upper' ? bound - value : value - bound) < Math.max(TOUCHING, near) + noise + (limit.noise ?? 0)
    );
  };

  const bounds = new Map<AskedLimit, number>();
  const seen = new Set<string>();
  entries.forEach((entry, i) => {
    const name = describeLimit(entry);
    const list = i < dropped.length ? 'dropped' : 'held';
    const isAfter = list === 'held' && (entry as HeldLimit).afterOutage === true;
    const rule = isAfter ? violatedAfterOutage : violatedAtBase;
    demand(list === 'held' || rule === 'drop', `${name} is listed as dropped, but the study drops none`);
    demand(list === 'dropped' || rule === 'hold', `${name} is listed as held, but the study holds no such limit`);
    const limit = asked.get(name);
    demand(limit, `${name} is listed as ${list}, but the case meets it`);
    demand(!seen.has(`${isAfter} ${name}`), `a limit is listed as ${list} twice`);
    seen.add(`${isAfter} ${name}`);
    // What an outage breaks may be a side that is held already. Otherwise an outage may change a bound, and that side
    // is relaxed only if the intact network's is too.
    const before = (isAfter ? bounds.get(limit) : undefined) ?? limit.bound;
    const reading = isAfter ? judge.afterOutage(limit) : judge.reading(limit, true);
    const own = intact.get(name);
    const isJustified =
      reading &&
      isBroken(limit, { bound: before, ...reading }, list === 'held') &&
      (isAfter || isBroken(own, own && judge.reading(own, false), list === 'held'));
    demand(isJustified, `${name} is listed as ${list}, but the case meets it`);

    const { value, noise } = reading;
    const unit = limit.limit === 'voltage' ? 1 : limit.limit === 'angle' ? 180 / Math.PI : judge.baseMVA;
    const shows = (stated: number, own: number): boolean =>
      Math.abs(stated / unit - own) < 1e-5 * (1 + Math.abs(own)) || Math.abs(own) > 1e290;
    const labelled = entry.bus === limit.bus && entry.unit === (limit.as ? 'MVA at 1 p.u.' : UNITS[limit.limit]);
    demand(labelled, `${name} is listed with a wrong bus or unit`);
    demand(entry.as === limit.as, `${name} ${limit.as ? 'limits' : 'does not limit'} the current`);
    demand(shows(entry.value, value) && shows(entry.bound, before), `${name} is listed with wrong figures`);

    const sign = limit.side === 'upper' ? 1 : -1;
    if (list === 'dropped') return void bounds.set(limit, sign * Infinity);
    const { heldAt } = entry as HeldLimit;
    const fits = Math.abs(heldAt / unit - value - sign * allowanceOf(limit.limit, value, allowance)) < TOUCHING + noise;
    demand(fits, `${name} is held at ${heldAt}, which is not its allowance beyond the base value`);
    bounds.set(limit, heldAt / unit);
  });
  return bounds;
}
