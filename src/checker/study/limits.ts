// That the claim meets every limit that the study asks: it is stated, and so proved, or else a plain sum shows it.
import type { Cell, StatedNumbers } from '../../certificate/certificate.js';
import type { Device } from '../../solver/devices/device.js';
import type { StudyLimits } from '../../study/study.js';
import { rangeOver, type Extent } from '../kernel/cells.js';
import { real, type Interval } from '../kernel/interval.js';
import { demand, refuse } from '../kernel/refusal.js';
import type { Survivors } from '../model/contingency.js';
import { endsOf, type Node } from '../model/grid.js';
import type { Point } from '../model/point.js';
import type { Posed } from '../model/posed.js';
import { describeLimit, type AskedLimit } from './asked-limits.js';
import { outputAt } from './base-point.js';
import { isSloping, keepsWithin, signOf } from './capability.js';
import { accompanied } from './devices.js';
import { ROUNDING } from './inputs.js';
import { TIE } from './rules.js';

export interface ClaimedNetwork extends Survivors {
  readonly posed: Posed;
  readonly devices: readonly Device[];
  /** Of the whole claimed set, about zero. */
  readonly extent: Extent;
  readonly inputs: number;
  readonly hasMoves: boolean;
}

export function confirmLimits(
  { limits: stated, curves = [], interfaces = [] }: StatedNumbers,
  asked: readonly AskedLimit[],
  relaxed: ReadonlyMap<AskedLimit, number>,
  network: ClaimedNetwork,
  rules: StudyLimits,
): void {
  const { rows, dead, posed, grid } = network;
  const places = new Map(Object.entries(stated).map(([kind, { at }]) => [kind, placesIn(at)]));
  // An outage may leave a bus that switches as its island's only regulated one. Its range is then a limit again.
  const mayLetGo = accompanied(grid);
  const plants = network.devices.flatMap((own) => (own.type === 'remote' ? own.plants : []));
  const clipped = new Set(plants.filter(({ qmin, qmax }) => qmin > -Infinity || qmax < Infinity).map(({ bus }) => bus));
  const saturates = network.devices.some(({ type }) => type === 'saturation');
  for (const limit of asked) {
    const { node, branch, side, plant } = limit;
    const letsGo = node && (posed.freed.has(node) || clipped.has(node.number));
    const stops = saturates && node && (posed.shares.get(node)?.share ?? 1) < 1;
    const bound = relaxed.get(limit) ?? limit.bound;
    const sign = signOf(side);
    const switches = limit.limit === 'reactive' && node && rules.reactive === 'switch' && mayLetGo.has(node);
    const slopes = node && plant && outputMoves(posed, node) && isSloping(plant.units, side);
    demand(
      !(switches && slopes) || bound === limit.bound,
      'a bus that switches is relaxed beyond its capability curve',
    );
    if (sign * bound === Infinity || (node ? dead.has(node.index) : rows.has(branch as number))) continue;
    if (switches && !slopes && letsGo) continue;
    demand(!(stops && slopes), 'a share that saturates has a capability curve');
    if (stops && limit.limit === 'active') {
      // It keeps within its range by itself, if it starts there. A reference starts wherever the case's base point has it.
      const output = outputAt(grid, node, posed.schedule[node.index].re.mid);
      const isExempt = node.kind === 'reference' && !network.hasMoves;
      demand(isExempt || sign * (output - bound) <= 2 * TIE, `${describeLimit(limit)} is broken`);
      continue;
    }

    const isWithin = (own: number | null): boolean =>
      own !== null && sign * (own - bound) <= ROUNDING * Math.abs(own) + (limit.noise ?? 0);
    const kind = limit.as ?? limit.limit;
    if (kind === 'interface') {
      const left = limit.members?.filter((row) => !rows.has(Math.abs(row))).join();
      const isStated = interfaces.some((own) => own.branches.join() === left && isWithin(own[side]));
      demand(
        isStated || (left === '' && sign * bound >= -TIE),
        `${describeLimit(limit)} is not stated as the study has it`,
      );
      continue;
    }

    const place = limit.generator === undefined ? places.get(kind)?.get(branch ?? (limit.bus as number)) : undefined;
    const own = place === undefined ? null : stated[kind][side][place];
    if (slopes) {
      const lines = curves.flatMap(({ bus, slope, [side]: height }) =>
        bus === node.number && height !== null
          ? { height: sign * (height + slope * plant.output - bound), slope: sign * slope }
          : [],
      );
      // A PV bus switches at its range at the base output. That is wrong at any other, so it must stay short of it.
      const staysShort = !letsGo || node.kind !== 'PV' || (own !== null && sign * (own - bound) < -TIE);
      const follows = staysShort && keepsWithin(lines, plant.units, side, grid.baseMVA, plant.noise);
      demand(follows, `${describeLimit(limit)} is not stated within its capability curve`);
      continue;
    }
    if (isWithin(own)) continue;
    const range = plainRange(limit, network);
    if (!range)
      refuse(
        `${describeLimit(limit)} is ${own === null ? 'left out of the proof' : 'stated wider than the study has it'}`,
      );
    if (!(sign * ((sign > 0 ? range.hi : range.lo) - bound) <= 2 * TIE)) refuse(`${describeLimit(limit)} is broken`);
  }
}

function placesIn(list: readonly number[]): Map<number, number> {
  const places = new Map<number, number>();
  list.forEach((own, i) => places.set(own, i));
  return places;
}

const outputMoves = ({ shares, effectsAt }: Posed, node: Node): boolean =>
  node.kind === 'reference' || shares.has(node) || effectsAt[node.index].some(({ generated }) => generated);

/** The range of an output or a set point that is fixed, or that only the inputs move. Undefined for any other quantity. */
function plainRange(
  { limit, node, fixedAt }: AskedLimit,
  { posed, extent, inputs }: ClaimedNetwork,
): Interval | undefined {
  if (fixedAt !== undefined) return real(fixedAt);
  const isOutput = limit === 'active' && node && !posed.shares.has(node);
  if (
    !node ||
    !(isOutput || (limit === 'voltage' && node.kind !== 'PQ' && !posed.freed.has(node) && !posed.released.has(node)))
  )
    return undefined;
  const value = isOutput ? outputAt(posed.grid, node, posed.schedule[node.index].re.mid) : (node.setPoint as number);
  const effects = posed.effectsAt[node.index].filter(({ generated, vm }) => (isOutput ? generated : vm !== 0));
  if (effects.length === 0) return real(value);
  const rates = new Float64Array(inputs);
  for (const { input, p, vm } of effects) rates[input] += isOutput ? p : vm;
  return rangeOver(extent, rates).plus(value);
}

/**
 * The equations cannot tell an angle from one 360° away, so a centre could evade a limit that has only one side. Within
 * 90° of the base point's difference, and with bounds of at most 1.5 radians, a cell stays within half a turn of it.
 */
export function confirmTurns(
  cells: readonly Cell[],
  asked: readonly AskedLimit[],
  base: Point,
  { rows }: Survivors,
): void {
  for (const limit of asked.filter(({ limit: kind, branch }) => kind === 'angle' && !rows.has(branch as number))) {
    const [from, to] = endsOf(base.posed.grid, limit.branch as number).map(({ node }) => node.index);
    const isNear = ({ centre: { va } }: Cell): boolean =>
      !(Math.abs(va[from] - va[to] - (base.va[from] - base.va[to])) >= 90);
    if (!cells.every(isNear)) demand(false, `${describeLimit(limit)} is judged a whole turn away from the base point`);
  }
}
