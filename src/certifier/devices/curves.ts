// Power that is piecewise linear in some x: a volt-var curve in its voltage, and a share that saturates in what is asked
// of it. About a centre it is level + slope·δx + w. None has a state, and w is one more source of constant power.
import type { DeviceOf, SaturatingBus } from '../../solver/devices/device.js';
import { intervals, type Intervals } from '../core/system.js';
import type { Equations, Source } from '../model/equations.js';
import type { Layout } from '../model/layout.js';
import type { Solution } from '../model/solution.js';
import { growthOf, type Operand, operandOf, partOf, piecewiseOf, weightedSum } from '../primitives/composite.js';
import { Exponential } from '../primitives/exponential.js';
import { clipPieces, type Piece, valueOn } from '../primitives/piecewise.js';
import type { DeviceLaw, DeviceModel } from './device.js';

/** A curve about a centre. */
interface CentredCurve {
  /** δx, and the part of it that comes with the state. A slope is fitted to that, as bounds say nothing of the inputs. */
  readonly change: Operand;
  readonly byState: Operand;
  /** The change of the power, by δx. */
  readonly pieces: readonly Piece[];
  write(equations: Equations, slope: number, w: Operand): void;
}

/** The change of f from its value at `origin`, by the distance from there. */
function seenFromOrigin(pieces: readonly Piece[], origin: number): Piece[] {
  const level = valueOn(pieces, origin);
  return pieces.map(({ from, to, intercept, slope }) => ({
    from: from - origin,
    to: to - origin,
    intercept: intercept + slope * origin - level,
    slope,
  }));
}

export function voltVar(devices: readonly DeviceOf<'volt-var'>[], layout: Layout): DeviceModel {
  const { buses, baseMVA } = layout.problem.network;
  const curves = devices.map(({ bus, curve }) => {
    const pieces = [...curve.keys(), curve.length].map((k): Piece => {
      const [from, before] = curve[k - 1] ?? [-Infinity, curve[0][1]];
      const [to, after] = curve[k] ?? [Infinity, before];
      const slope = (after - before) / baseMVA / (to - from);
      return { from, to, slope, intercept: before / baseMVA - (k > 0 ? slope * from : 0) };
    });
    return { bus: buses.indexOf.get(bus) as number, pieces };
  });
  const centred = ({ bus, pieces }: (typeof curves)[number], { state }: Solution): CentredCurve => {
    const vm = state.vm[bus];
    const voltage = layout.voltage[bus];
    const change = weightedSum(voltage ? [[vm, growthOf(voltage.row, 1)]] : []);
    return {
      change,
      byState: change,
      pieces: seenFromOrigin(pieces, vm),
      write(equations, slope, w) {
        equations.amend(bus, [0, valueOn(pieces, vm)]);
        if (!voltage) return;
        // δV = vm·(δρ + the remainder of e^δρ)
        equations.injectChange(bus, voltage, [0, slope * vm]);
        equations.injectRemainder(bus, partOf(new Exponential(voltage.row, 1)), [0, slope * vm]);
        equations.injectRemainder(bus, w, [0, 1]);
      },
    };
  };
  return {
    addReactiveInfeed({ vm }, _schedule, infeed) {
      for (const { bus, pieces } of curves) infeed[bus] += valueOn(pieces, vm[bus]);
    },
    about: (centre) =>
      curveLaw(
        'curveSlope',
        curves.map((curve) => centred(curve, centre)),
      ),
  };
}

/** The balance injects all that is asked of a bus, so this takes back what lies beyond its range. */
export function saturation(devices: readonly SaturatingBus[], layout: Layout): DeviceModel {
  const { network, balance } = layout.problem;
  const centred = ({ bus: number, pmin, pmax }: SaturatingBus, { state, schedule }: Solution): CentredCurve[] => {
    const bus = network.buses.indexOf.get(number) as number;
    const share = balance.share[bus];
    if (!(share > 0 && share < 1)) return [];
    const asked = schedule.p[bus] + schedule.demand[bus] + share * state.imbalance[balance.group[bus]];
    const pieces = clipPieces(0, pmin / network.baseMVA, pmax / network.baseMVA);
    const generated = layout.effectsAt[bus].filter((effect) => effect.generated);
    const sources: [rate: number, source: Source][] = [
      [share, layout.imbalance[balance.group[bus]]],
      ...generated.map((effect): [number, Source] => [effect.dp, effect]),
    ];
    const terms = sources.map(([rate, source]) => [rate, operandOf(source)] as const);
    return [
      {
        change: weightedSum(terms),
        byState: weightedSum(terms.slice(0, 1)),
        pieces: seenFromOrigin(pieces, asked),
        write(equations, slope, w) {
          equations.amend(bus, [valueOn(pieces, asked) - asked, 0]);
          for (const [rate, source] of sources) equations.amend(bus, [(slope - 1) * rate, 0], source);
          equations.injectRemainder(bus, w, [1, 0]);
        },
      },
    ];
  };
  return {
    about: (centre) =>
      curveLaw(
        'shareSlope',
        devices.flatMap((device) => centred(device, centre)),
      ),
  };
}

/** In p.u. A centre this near a corner is at it. */
const AT_CORNER = 1e-9;

const slopesWithin = (pieces: readonly Piece[], least: number, most: number): number[] =>
  pieces.filter(({ from, to }) => from < to && from <= most && to >= least).map(({ slope }) => slope);

/** Halfway between the steepest and the flattest piece that is met, which makes w's own slope least. */
function middleSlope(pieces: readonly Piece[], least: number, most: number): number {
  const slopes = slopesWithin(pieces, least, most);
  return (Math.min(...slopes) + Math.max(...slopes)) / 2;
}

/** `name` is that of the slopes in a cell's centre. */
function curveLaw(
  name: string,
  curves: readonly CentredCurve[],
  slopes: readonly number[] = curves.map(({ pieces }) => middleSlope(pieces, -AT_CORNER, AT_CORNER)),
): DeviceLaw {
  return {
    stated: { [name]: slopes },
    hasCorners: true,
    write: (equations) =>
      curves.forEach(({ change, pieces, write }, i) =>
        write(equations, slopes[i], piecewiseOf(change, pieces, slopes[i])),
      ),
    refit(rows: Intervals, effects?: Float64Array) {
      const fitted = curves.map(({ byState, pieces }, i) => {
        const { least, most } = byState.bound(rows, intervals(0));
        if (slopesWithin(pieces, least, most).length < 2 || !(least < most)) return slopes[i];
        const chord = (valueOn(pieces, most) - valueOn(pieces, least)) / (most - least);
        return effects ? Number(chord.toPrecision(3)) : middleSlope(pieces, least, most);
      });
      return fitted.every((slope, i) => slope === slopes[i]) ? undefined : curveLaw(name, curves, fitted);
    },
  };
}
