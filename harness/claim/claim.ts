import type { InputName, InputRange } from '../../src/certificate/certificate.js';
import type { Statement } from '../../src/certificate/file.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import type { Input, Problem } from '../../src/study/problem.js';
import { type BoundsRow, readBoundsTable } from '../../src/study/tables.js';
import { isConvex, signedArea } from './geometry.js';
import type { BoxClaim, Claim, Growth, PolygonClaim, SegmentClaim } from './types.js';

export type { Claim } from './types.js';

type Range = Pick<InputRange, 'lower' | 'upper'>;

const clamp = (value: number, min: number, max: number): number => Math.min(Math.max(value, min), max);
const label = ({ quantity, bus }: Pick<InputName, 'quantity' | 'bus'>): string => `${quantity} at bus ${bus}`;
const sameInput = (a: InputName, b: InputName): boolean => a.bus === b.bus && a.quantity === b.quantity;

/** The set that a certificate claims. Its proof is never looked at. */
export function claimOf(certificate: Statement, problem: Problem): Claim {
  const { box, polygon, scale, probability } = certificate;
  const { inputs, study } = problem;
  if (polygon) return polygonClaim(polygon, certificate.axes, inputs);
  if (study.objective === 'loadability') return segmentClaim(certificate, inputs);
  if (!box) {
    if (study.objective === 'given') throw new NoAnswerError('The certificate claims no part of the given range.');
    throw new InputError('the certificate has no "box"');
  }
  requireInputs('box', box, inputs);
  const reversed = box.find(({ lower, upper }) => !(lower <= upper));
  if (reversed) throw new InputError(`in the certificate's box, lower is above upper for ${label(reversed)}`);

  const growth = scale === undefined ? undefined : studyGrowth(problem);
  const scaled = growth && scaledBox(growth, box, scale ?? 1);
  if (scaled) return scaled;
  const plain = plainBox(problem, box);
  return probability === undefined || study.objective !== 'chance' ? plain : { ...plain, probability };
}

/** A box from another method: a CSV of `lower` and `upper`, by `bus` and `quantity` or in the order of the inputs. */
export function claimFromBounds(problem: Problem, file: string): BoxClaim {
  const { inputs } = problem;
  const rows = readBoundsTable(file);
  const unnamed = rows.find(({ bus }) => bus === undefined);
  if (unnamed && rows.some(({ bus }) => bus !== undefined)) {
    throw new InputError('this row has no bus, but others have', { file, line: unnamed.line });
  }
  if (unnamed && rows.length !== inputs.length) {
    const counts = `the study has ${inputs.length} and the table ${rows.length}`;
    throw new InputError(`without a "bus" column the table needs one row per input, but ${counts}`, { file });
  }

  const ranges = new Map<number, BoundsRow>();
  rows.forEach((row, position) => {
    for (const i of inputsOfRow(problem, row, position, file)) {
      const earlier = ranges.get(i);
      if (earlier) {
        throw new InputError(`${label(inputs[i])} already has bounds, on line ${earlier.line}`, {
          file,
          line: row.line,
        });
      }
      ranges.set(i, row);
    }
  });
  const box = inputs.map((input, i) => {
    const range = ranges.get(i);
    if (!range)
      throw new InputError(`no row gives the bounds of ${label(input)}; use 0 and 0 to hold it still`, { file });
    return range;
  });
  return plainBox(problem, box);
}

function inputsOfRow({ inputs, network }: Problem, row: BoundsRow, position: number, file: string): number[] {
  const { bus, quantity, line } = row;
  const atBus = (input: Input, i: number): boolean =>
    bus === undefined ? i === position : bus === 'loads' ? network.buses.loadP[input.busIndex] > 0 : input.bus === bus;
  const found = [...inputs.keys()].filter((i) => atBus(inputs[i], i) && (!quantity || inputs[i].quantity === quantity));
  if (found.length === 0) {
    const where = bus === undefined ? `in place ${position + 1}` : bus === 'loads' ? 'at any load' : `at bus ${bus}`;
    throw new InputError(`the study has no ${quantity ? `${quantity} ` : ''}input ${where}`, { file, line });
  }
  const quantities = [...new Set(found.map((i) => inputs[i].quantity))];
  if (quantities.length > 1) {
    throw new InputError(`this row could mean ${quantities.join(' or ')}; add a "quantity" column`, { file, line });
  }
  return found;
}

function requireInputs(field: string, listed: readonly InputName[], inputs: readonly Input[]): void {
  if (listed.length !== inputs.length) {
    throw new InputError(`the certificate's ${field} has ${listed.length} entries for ${inputs.length} inputs`);
  }
  const i = listed.findIndex((entry, index) => !sameInput(entry, inputs[index]));
  if (i < 0) return;
  const mismatch = `is ${label(listed[i])}, but that input is ${label(inputs[i])}`;
  throw new InputError(`entry ${i + 1} of the certificate's ${field} ${mismatch}`);
}

/** How the study's own scale grows its box, for the objectives that have one. */
function studyGrowth({ inputs, study }: Problem): Growth | undefined {
  const [min, max] = [inputs.map((input) => input.min), inputs.map((input) => input.max)];
  if (study.objective === 'given') return growthOf({ lower: min, upper: max });
  if (study.objective !== 'robustness') return undefined;
  const down = inputs.map((input) => (input.min < 0 ? 0 - input.weight : 0));
  const up = inputs.map((input) => (input.max > 0 ? input.weight : 0));
  return { anchor: inputs.map(() => 0), down, up, min, max };
}

/** Grows a box, without caps, about its point nearest zero. */
function growthOf({ lower, upper }: Pick<BoxClaim, 'lower' | 'upper'>): Growth {
  const anchor = lower.map((low, i) => clamp(0, low, upper[i]));
  return {
    anchor,
    down: lower.map((low, i) => low - anchor[i]),
    up: upper.map((high, i) => high - anchor[i]),
    min: anchor.map(() => -Infinity),
    max: anchor.map(() => Infinity),
  };
}

/**
 * A certificate claims both its box and its scale. If an edit has set them apart, the larger is judged. Undefined if
 * the box reaches beyond the stated scale and has the shape of no other.
 */
function scaledBox(growth: Growth, box: readonly Range[], stated: number): BoxClaim | undefined {
  const { anchor, down, up, min, max } = growth;
  const at = (scale: number): BoxClaim => ({
    shape: 'box',
    scale,
    lower: anchor.map((from, i) => Math.max(from + scale * down[i], min[i])),
    upper: anchor.map((from, i) => Math.min(from + scale * up[i], max[i])),
    growth,
  });
  const gaps = ({ lower, upper }: BoxClaim): number[] =>
    box.flatMap((range, i) => {
      const size = Math.abs(range.lower) + Math.abs(range.upper) || 1;
      return [(range.lower - lower[i]) / size, (upper[i] - range.upper) / size];
    });
  if (stated >= 0 && gaps(at(stated)).every((gap) => gap >= -1e-12)) return at(stated);

  const ratio = (side: number, i: number, rate: number): number => (rate === 0 ? 0 : (side - anchor[i]) / rate);
  const needed = box.reduce((most, r, i) => Math.max(most, ratio(r.lower, i, down[i]), ratio(r.upper, i, up[i])), 0);
  return gaps(at(needed)).every((gap) => Math.abs(gap) <= 1e-9) ? at(needed) : undefined;
}

/** The box is scale 1, and grows within the study's caps. */
function plainBox({ inputs, study }: Problem, box: readonly Range[]): BoxClaim {
  const [lower, upper] = [box.map((range) => range.lower), box.map((range) => range.upper)];
  const free = growthOf({ lower, upper });
  const min = inputs.map((input, i) => Math.min(input.min, lower[i]));
  const max = inputs.map((input, i) => Math.max(input.max, upper[i]));
  return { shape: 'box', scale: 1, lower, upper, growth: study.objective === 'given' ? free : { ...free, min, max } };
}

function segmentClaim({ scale, direction }: Statement, inputs: readonly Input[]): SegmentClaim {
  if (scale === undefined || scale < 0) throw new InputError('a loadability certificate needs a "scale" of 0 or more');
  if (direction) requireInputs('direction', direction, inputs);
  return { shape: 'segment', scale, direction: (direction ?? inputs).map(({ weight }) => weight) };
}

function polygonClaim(vertices: PolygonClaim['vertices'], named: Statement['axes'], inputs: readonly Input[]): Claim {
  const axes = (named ?? inputs).map((axis) => inputs.findIndex((input) => sameInput(input, axis)));
  if (axes.length !== 2 || axes.includes(-1) || axes[0] === axes[1]) {
    throw new InputError('the "axes" of the certificate\'s polygon must be two of the study\'s inputs');
  }
  if (!(signedArea(vertices) > 0) || !isConvex(vertices)) {
    throw new InputError("the certificate's polygon is not convex and counter-clockwise");
  }
  return { shape: 'polygon', scale: 1, axes: [axes[0], axes[1]], vertices };
}
