// Transformers with two windings, and those with three as a star of three such.
import { isZero, minus, over, plus, scaled, times, ZERO, type Complex } from '../complex.js';
import type { End, Grid, Link } from './grid.js';
import { allowedLoading } from './lines.js';
import { LOSS_SIDES } from './options.js';
import type { Row } from './table.js';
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
function leakageOf(row: Row, setting: TapSetting, infix: string, ratedMVA: number): Complex {
  const [vk, vkr] = ['vk', 'vkr'].map((name) => setting.percent(`${name}${infix}_percent`));
  if (Math.abs(vkr) > Math.abs(vk)) row.fail(`vkr${infix}_percent is ${vkr}, which exceeds vk${infix}_percent, ${vk}`);
  return scaled([vkr, Math.sign(vk) * Math.sqrt(vk * vk - vkr * vkr)], 1 / (100 * ratedMVA));
}

/** Rounded nameplates may give less no-load current than the iron losses need. Nothing is then left to magnetise. */
function noLoadOf(row: Row, ratedMVA: number): Complex {
  const [iron, apparent] = [row.number('pfe_kw') / 1000, (row.number('i0_percent') / 100) * ratedMVA];
  return [iron, Math.sqrt(Math.max(0, apparent * apparent - iron * iron))];
}

/** The series impedance and the two shunts of the π section that equals the chosen model. */
function piSection(grid: Grid, row: Row, z: Complex, y: Complex): [series: Complex, hv: Complex, lv: Complex] {
  if (isZero(y) || grid.options.transformerModel === 'pi') return [z, scaled(y, 0.5), scaled(y, 0.5)];
  const hvShare = (part: string): number => row.optional(`leakage_${part}_ratio_hv`) ?? 0.5;
  const hv: Complex = [z[0] * hvShare('resistance'), z[1] * hvShare('reactance')];
  const lv = minus(z, hv);
  // The star of hv, lv and 1/y as a delta.
  const series = plus(z, times(times(hv, lv), y));
  return [series, over(times(lv, y), series), over(times(hv, y), series)];
}

function toLink(grid: Grid, row: Row, { ends, ratedKV, shift, taps, leakage, noLoad }: Nameplate): Link {
  let [hv, lv] = ratedKV.map((kv, i) => kv / ends[i].node.kv);
  for (const { side, factor, degrees } of taps) {
    if (side === 'hv') hv *= factor;
    else lv *= factor;
    shift += side === 'hv' ? degrees : -degrees;
  }
  // The impedances are on the low-voltage side, so they follow that winding's tap.
  const toBase = grid.baseMVA * lv * lv;
  const magnetising = scaled([noLoad[0], -noLoad[1]], 1 / toBase);
  const [impedance, atHv, atLv] = piSection(grid, row, scaled(leakage, toBase), magnetising);
  const tap = hv / lv;
  return { row, ends, impedance, shunts: [scaled(atHv, 1 / (tap * tap)), atLv], tap, shift };
}

/** A winding's end, which may carry the current of `maxMVA` at its rated voltage. */
function windingEnd(grid: Grid, row: Row, side: Side, maxMVA: number): End {
  const maxKA = maxMVA / (Math.sqrt(3) * row.positive(`vn_${side}_kv`));
  return grid.endAt(row, `${side}_bus`, grid.options.transformerLoading === 'current' ? maxKA : Infinity);
}

function addRated(grid: Grid, link: Link, maxMVA: number): void {
  if (grid.options.transformerLoading === 'current') return void grid.links.push(link);
  if (link.ends.some(({ maxCurrent }) => maxCurrent < Infinity)) {
    grid.warn(link.row, 'the in_ka of its switches is no limit here, since trafo_loading limits its power');
  }
  grid.links.push({ ...link, maxPower: maxMVA });
}

export function addTransformers(grid: Grid): void {
  for (const row of grid.document.rows('trafo')) {
    const parallel = row.positive('parallel', 1);
    const ratedMVA = row.positive('sn_mva');
    const maxMVA = ratedMVA * parallel * allowedLoading(row);
    const setting = readTaps(grid, row, ['hv', 'lv']);
    const link = toLink(grid, row, {
      ends: [windingEnd(grid, row, 'hv', maxMVA), windingEnd(grid, row, 'lv', maxMVA)],
      ratedKV: [row.positive('vn_hv_kv'), row.positive('vn_lv_kv')],
      shift: row.number('shift_degree', 0),
      taps: setting.taps,
      leakage: leakageOf(row, setting, '', ratedMVA * parallel),
      noLoad: scaled(noLoadOf(row, ratedMVA), parallel),
    });
    addRated(grid, link, maxMVA);
  }
}

const SIDES = ['hv', 'mv', 'lv'] as const;

/** The tap of one arm of the star, whose high-voltage end is the terminal for "hv" and the star point otherwise. */
function tapOnArm(row: Row, { side, factor, degrees }: Tap): Tap {
  const [terminal, star] = side === 'hv' ? (['hv', 'lv'] as const) : (['lv', 'hv'] as const);
  if (!row.flag('tap_at_star_point', false)) return { side: terminal, factor, degrees };
  return { side: star, factor: 1 / factor, degrees: -degrees };
}

export function addThreeWindingTransformers(grid: Grid): void {
  for (const row of grid.document.rows('trafo3w')) {
    const setting = readTaps(grid, row, SIDES);
    const ratedMVA = SIDES.map((side) => row.positive(`sn_${side}_mva`));
    // The tests named hv, mv and lv are between that winding and the next, at the smaller rating of the two.
    const pairs = SIDES.map((side, i) =>
      leakageOf(row, setting, `_${side}`, Math.min(ratedMVA[i], ratedMVA[(i + 1) % 3])),
    );
    const starKV = row.positive('vn_hv_kv');
    const star = grid.innerEnd(row, 'star point', grid.nodeAt(row, 'hv_bus').kv);
    const lossSide = row.choice('loss_side', LOSS_SIDES) ?? grid.options.lossSide;
    if (lossSide === 'star' && grid.options.lossSide !== 'star') {
      grid.warn(
        row,
        'its no-load losses count at the star point; pandapower drops them unless trafo3w_losses is "star"',
      );
    }
    if (lossSide === 'star') star.node.shunt = scaled(noLoadOf(row, ratedMVA[0]), (star.node.kv / starKV) ** 2);
    for (const [i, side] of SIDES.entries()) {
      const maxMVA = ratedMVA[i] * allowedLoading(row);
      const terminal = windingEnd(grid, row, side, maxMVA);
      const link = toLink(grid, row, {
        ends: side === 'hv' ? [terminal, star] : [star, terminal],
        ratedKV: [starKV, row.positive(`vn_${side}_kv`)],
        shift: side === 'hv' ? 0 : row.number(`shift_${side}_degree`, 0),
        taps: setting.taps.filter((tap) => tap.side === side).map((tap) => tapOnArm(row, tap)),
        leakage: scaled(minus(plus(pairs[i], pairs[(i + 2) % 3]), pairs[(i + 1) % 3]), 0.5),
        noLoad: lossSide === side ? noLoadOf(row, ratedMVA[i]) : ZERO,
      });
      addRated(grid, { ...link, winding: side }, maxMVA);
    }
  }
}
