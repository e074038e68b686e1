// Values that depend on a tap position, a step or a generator's output, looked up at the stored one.
import { groupBy } from '../../group-by.js';
import { rangeAt } from '../capability.js';
import type { Generator } from '../case.js';
import { embedded, type Document } from './document.js';
import { lookUp } from './nodes.js';
import { isObject, unwrap, type Element } from './table.js';

type Point = readonly [x: number, y: number];

/** Many elements may share one long curve, so the look-ups are counted. docs/case-files.md states the limit. */
const MAX_POINTS_SEARCHED = 10_000_000;

/** A case's curves have no jumps, so a step rises over this share of the distance between its points. */
const STEP_WIDTH = 1e-9;

/** The points on either side of x. Beyond the curve, and on a point, both are the same. */
function around(points: readonly Point[], x: number): [Point, Point] {
  let below: Point | undefined;
  let above: Point | undefined;
  for (const point of points) {
    if (point[0] <= x && !(below && below[0] >= point[0])) below = point;
    if (point[0] >= x && !(above && above[0] <= point[0])) above = point;
  }
  return [below ?? above, above ?? below] as [Point, Point];
}

function interpolate([[x0, y0], [x1, y1]]: [Point, Point], x: number): number {
  return x0 === x1 ? y0 : y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

/** A list of numbers, which may be wrapped as a NumPy array or a tuple. */
export function numbersIn(value: unknown): number[] {
  const list = isObject(value) ? value._object : value;
  const items: unknown[] = Array.isArray(list) ? list.map(unwrap) : [];
  return items.every((item) => typeof item === 'number') ? items : [];
}

export class Characteristics {
  private readonly groups = new Map<string, Map<number, Element[]>>();
  private readonly curves = new Map<Element, Point[]>();
  private searched = 0;

  constructor(private readonly document: Document) {}

  /** Version 3: the entry of `table` for the element `row` at the position in its column `step`. */
  atStep(row: Element, table: string, step: string): Element {
    const position = row.number(step);
    const entries = this.entries(row, 'id_characteristic_table', table, 'id_characteristic');
    return (
      entries.find((entry) => entry.number('step') === position) ?? row.fail(`${table} lacks its ${step} ${position}`)
    );
  }

  /** Version 2: a transformer's `column` at its tap position, if the column has a curve. */
  atTap(row: Element, column: string): number | undefined {
    const reference = `${column}_characteristic`;
    if (row.optional(reference) === undefined) return undefined;
    const curve = lookUp(row, reference, 'characteristic', this.document.byIndex('characteristic'));
    const object = curve.cell('object');
    const points = this.curves.get(curve) ?? this.pointsOf(curve, object);
    this.curves.set(curve, points);
    this.spend(row, points.length);
    const position = row.number('tap_pos');
    const sides = around(points, position);
    if (sides[0][0] === position || (isObject(object) && object._class === 'Characteristic')) {
      return interpolate(sides, position);
    }
    return row.fail(
      `tap_pos ${position} is not a point of the spline ${curve.id}; add that point, or set ${column} alone`,
    );
  }

  /** A generator's capability curve, and its reactive range at the output `p`. */
  capability(row: Element, p: number): Required<Pick<Generator, 'curve' | 'qmin' | 'qmax'>> {
    const renamed = 'id_q_capability_characteristic';
    const reference = row.has(renamed) ? renamed : 'id_q_capability_curve_characteristic';
    const points = this.entries(row, reference, 'q_capability_curve_table', 'id_q_capability_curve')
      .map((entry) => ({ p: entry.number('p_mw'), qmin: entry.number('q_min_mvar'), qmax: entry.number('q_max_mvar') }))
      .sort((a, b) => a.p - b.p);
    const twin = points.find((point, i) => point.p === points[i + 1]?.p);
    if (twin) row.fail(`its capability curve has two points at ${twin.p} MW`);
    const stepped = row.cell('curve_style') === 'constantYValue';
    const curve = points.flatMap((point, i) => {
      const next = points[i + 1];
      return stepped && next ? [point, { ...point, p: next.p - STEP_WIDTH * (next.p - point.p) }] : [point];
    });
    return { curve, ...rangeAt(curve, p) };
  }

  pointsOf(curve: Element, object: unknown): Point[] {
    const fields = isObject(object) ? embedded(object._object, this.document.file) : undefined;
    const xs = numbersIn(fields?.x_vals);
    const ys = numbersIn(fields?.y_vals);
    if (xs.length === 0 || xs.length !== ys.length) curve.fail('expected x_vals and y_vals with as many numbers each');
    return xs.map((x, i) => [x, ys[i]]);
  }

  /** The rows of `table` whose `key` equals the element's `reference`. There is at least one. */
  private entries(row: Element, reference: string, table: string, key: string): Element[] {
    const groups = this.groups.get(table) ?? groupBy(this.document.rows(table), (entry) => entry.number(key));
    this.groups.set(table, groups);
    const entries = lookUp(row, reference, table, groups);
    this.spend(row, entries.length);
    return entries;
  }

  private spend(row: Element, points: number): void {
    if ((this.searched += points) <= MAX_POINTS_SEARCHED) return;
    row.fail(`the elements' characteristics have more than ${MAX_POINTS_SEARCHED / 1e6} million points in all`);
  }
}
