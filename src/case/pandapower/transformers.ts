// Transformers with two windings, and those with three as a star of three such.
import { isZero, minus, over, plus, scaled, times, ZERO, type Complex } from '../complex.js';
import type { End, CaseBuilder, Link } from './builder.js';
import { allowedLoading } from './lines.js';
import { LOSS_SIDES } from './options.js';
import type { Element } from './table.js';
import { readTaps, type Side, type Tap, type TapSetting } from './taps.js';

/** Two windings by their nameplate. Parallel units are already combined. */
interface Nameplate {
  readonly ends: Link['ends'];
  readonly ratedKV: readonly [hv: number, lv: number];
  readonly shift: number;
  readonly taps: readonly Tap[];
  /** In p.u. of the rated voltages and 1 MVA. */
  readonly leakage: Complex;
  /** In MW and MVAr, drawn at the rated voltage. */
  readonly noLoad: Complex;
}

/** In p.u. of 1 MVA, from the short-circuit test at `ratedMVA`. Converters mark a negative reactance by a negative vk. */
function leakageOf(row: Element, setting: TapSetting, infix: string, ratedMVA: number): Complex {
  const [vk, vkr] = ['vk', 'vkr'].map((name) => setting.percent(`${name}${infix}_percent`));
  if (Math.abs(vkr) > Math.abs(vk)) row.fail(`vkr${infix}_percent is ${vkr}, which exceeds vk${infix}_percent, ${vk}`);
  return scaled([vkr, Math.sign(vk) * Math.sqrt(vk * vk - vkr * vkr)], 1 / (100 * ratedMVA));
}

/** Rounded nameplates may give less no-load current than the iron losses need. Nothing is then left to magnetise. */
function noLoadOf(row: Element, ratedMVA: number): Complex {
  const iron = row.number('pfe_kw') / 1000;
  const apparent = (row.number('i0_percent') / 100) * ratedMVA;
  return [iron, Math.sqrt(Math.max(0, apparent * apparent - iron * iron))];
}

/** The series impedance and the two shunts of the π section that equals the chosen model. */
function piSection(
  net: CaseBuilder,
  row: Element,
  z: Complex,
  y: Complex,
): [series: Complex, hv: Complex, lv: Complex] {
  if (isZero(y) || net.options.transformerModel === 'pi') return [z, scaled(y, 0.5), scaled(y, 0.5)];
  const hvShare = (part: string): number => row.optional(`leakage_${part}_ratio_hv`) ?? 0.5;
  const hv: Complex = [z[0] * hvShare('resistance'), z[1] * hvShare('reactance')];
  const lv = minus(z, hv);
  // The star of hv, lv and 1/y as a delta.
  const series = plus(z, times(times(hv, lv), y));
  return [series, over(times(lv, y), series), over(times(hv, y), series)];
}

function toLink(net: CaseBuilder, row: Element, { ends, ratedKV, shift, taps, leakage, noLoad }: Nameplate): Link {
  let [hv, lv] = ratedKV.map((kv, i) => kv / ends[i].node.kv);
  for (const { side, factor, degrees } of taps) {
    if (side === 'hv') hv *= factor;
    else lv *= factor;
    shift += side === 'hv' ? degrees : -degrees;
  }
  // The impedances are on the low-voltage side, so they follow that winding's tap.
  const toBase = net.baseMVA * lv * lv;
  const magnetising = scaled([noLoad[0], -noLoad[1]], 1 / toBase);
  const [impedance, atHv, atLv] = piSection(net, row, scaled(leakage, toBase), magnetising);
  const tap = hv / lv;
  return { row, ends, impedance, shunts: [scaled(atHv, 1 / (tap * tap)), atLv], tap, shift };
}

/** A winding's end, which may carry the current of `maxMVA` at its rated voltage. */
function windingEnd(net: CaseBuilder, row: Element, side: Side, maxMVA: number): End {
  const maxKA = maxMVA / (Math.sqrt(3) * row.positive(`vn_${side}_kv`));
  return net.endAt(row, `${side}_bus`, net.options.transformerLoading === 'current' ? maxKA : Infinity);
}

/** In p.u. A limit on current that cannot bind above this voltage is no limit of a grid in operation. */
const LOWEST_VOLTAGE = 0.8;

/** A branch has a limit on its current or on its power, and not both. */
function rated(net: CaseBuilder, link: Link, maxMVA: number): Link {
  if (net.options.transformerLoading === 'current') return link;
  if (!net.isIdle(link.row) && link.ends.some(({ maxCurrent }) => LOWEST_VOLTAGE * maxCurrent < maxMVA)) {
    link.row.fail('a switch limits its current by in_ka, and trafo_loading its power; set trafo_loading to "current"');
  }
  return { ...link, maxPower: maxMVA };
}

export function addTransformers(net: CaseBuilder): void {
  net.readLinks('trafo', (row) => {
    const parallel = row.positive('parallel', 1);
    const ratedMVA = row.positive('sn_mva');
    const maxMVA = ratedMVA * parallel * allowedLoading(row);
    const setting = readTaps(net, row, ['hv', 'lv']);
    const link = toLink(net, row, {
      ends: [windingEnd(net, row, 'hv', maxMVA), windingEnd(net, row, 'lv', maxMVA)],
      ratedKV: [row.positive('vn_hv_kv'), row.positive('vn_lv_kv')],
      shift: row.number('shift_degree', 0),
      taps: setting.taps,
      leakage: leakageOf(row, setting, '', ratedMVA * parallel),
      noLoad: scaled(noLoadOf(row, ratedMVA), parallel),
    });
    return [rated(net, link, maxMVA)];
  });
}

const SIDES = ['hv', 'mv', 'lv'] as const;

/** The tap of one arm of the star, whose high-voltage end is the terminal for "hv" and the star point otherwise. */
function tapOnArm(row: Element, { side, factor, degrees }: Tap): Tap {
  if (!row.flag('tap_at_star_point', false)) return { side: side === 'hv' ? 'hv' : 'lv', factor, degrees };
  return { side: side === 'hv' ? 'lv' : 'hv', factor: 1 / factor, degrees: -degrees };
}

export function addThreeWindingTransformers(net: CaseBuilder): void {
  net.readLinks('trafo3w', (row) => starOf(net, row), SIDES);
}

function starOf(net: CaseBuilder, row: Element): Link[] {
  const setting = readTaps(net, row, SIDES);
  const ratedMVA = SIDES.map((side) => row.positive(`sn_${side}_mva`));
  // The tests named hv, mv and lv are between that winding and the next, at the smaller rating of the two.
  const pairs = SIDES.map((side, i) =>
    leakageOf(row, setting, `_${side}`, Math.min(ratedMVA[i], ratedMVA[(i + 1) % 3])),
  );
  const starKV = row.positive('vn_hv_kv');
  const star = net.innerEnd(row, 'star point', net.nodeAt(row, 'hv_bus').kv);
  const lossSide = row.choice('loss_side', LOSS_SIDES) ?? net.options.lossSide;
  if (lossSide === 'star' && net.options.lossSide !== 'star') {
    net.warn(row, 'its no-load losses count at the star point; pandapower drops them unless trafo3w_losses is "star"');
  }
  if (lossSide === 'star') star.node.shunt = scaled(noLoadOf(row, ratedMVA[0]), (star.node.kv / starKV) ** 2);
  return SIDES.map((side, i) => {
    const maxMVA = ratedMVA[i] * allowedLoading(row);
    const terminal = windingEnd(net, row, side, maxMVA);
    const link = toLink(net, row, {
      ends: side === 'hv' ? [terminal, star] : [star, terminal],
      ratedKV: [starKV, row.positive(`vn_${side}_kv`)],
      shift: side === 'hv' ? 0 : row.number(`shift_${side}_degree`, 0),
      taps: setting.taps.filter((tap) => tap.side === side).map((tap) => tapOnArm(row, tap)),
      leakage: scaled(minus(plus(pairs[i], pairs[(i + 2) % 3]), pairs[(i + 1) % 3]), 0.5),
      noLoad: lossSide === side ? noLoadOf(row, ratedMVA[i]) : ZERO,
    });
    return rated(net, { ...link, winding: side }, maxMVA);
  });
}
