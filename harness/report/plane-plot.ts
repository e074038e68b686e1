import * as Plot from '@observablehq/plot';
import { describeStop } from '../../src/study/describe.js';
import type { Stop } from '../../src/study/study.js';
import { shapeOf } from '../claim/claim.js';
import { between, ORIGIN, type PlanePoint, rectangle } from '../claim/plane.js';
import type { BoundaryPoint, Coverage, Trace } from '../trace/types.js';
import type { Findings } from '../findings/findings.js';
import { isPartial, isProved, judgedIn, ownCoverage, witnessOf } from '../findings/queries.js';
import { capitalised, figure, percent } from './format.js';
import { inputLabel, limitLabel } from './names.js';
import { planeViews, project, span, type View } from './plane-views.js';
import { AXIS, type Chart, COLOURS, type Key, LIMIT_COLOURS, numberedRings, renderPlot, shorten } from './plot.js';
import { footnote } from './wording.js';

export interface PlanePlot {
  readonly kind: View['kind'];
  readonly chart: Chart;
}

/** A run of the boundary along which one limit binds. */
interface Stretch {
  readonly stop: Stop;
  readonly points: PlanePoint[];
}

/** Marks, with the legend lines that explain them. */
interface Layer {
  readonly marks: Plot.Markish;
  readonly keys: readonly Key[];
}

const LIGHT = { fill: COLOURS.provedLight, colour: COLOURS.provedLightEdge };
const DARK = { fill: COLOURS.provedMedium, colour: COLOURS.provedEdge };
const MOST_NUMBERED = 8;

/** The claimed sets over the true boundary, in one to three views. */
export function planePlots(findings: Findings, trace: Trace): PlanePlot[] {
  const inPlane = (deviation: readonly number[]): PlanePoint[] => {
    const elsewhere = deviation.some((value, i) => value !== 0 && trace.axes.every(({ input }) => input !== i));
    return elsewhere ? [] : [[deviation[trace.axes[0].input], deviation[trace.axes[1].input]]];
  };
  const nearest = witnessOf(findings);
  const witness = nearest ? inPlane(nearest.deviation) : [];
  const failures = judgedIn(findings)
    .flatMap((judged) => judged.validation?.failures ?? [])
    .flatMap(({ deviation, source }) => (source === 'witness' ? [] : inPlane(deviation)));
  const asked = askedRange(findings, trace);
  return planeViews(trace, [...witness, ...asked]).map((view) => {
    const layers = [
      areaLayer(
        trace.boundary.map(({ point }) => point),
        { label: 'True secure region', fill: COLOURS.wash, colour: COLOURS.frame },
        view,
      ),
      ...[trace.also, ownCoverage(findings) ?? []].flat().map((coverage) => claimLayer(coverage, findings, view)),
      askedLayer(asked, view),
      boundaryLayer(trace.boundary, findings, view),
      pointLayer(failures, { label: 'Insecure point in the claim', mark: 'cross', colour: COLOURS.ink }, view),
      pointLayer([ORIGIN], { label: 'Base point', mark: 'dot', colour: COLOURS.ink }, view),
      pointLayer(
        witness,
        { label: 'Nearest insecure point', mark: 'diamond', colour: COLOURS.ink, fill: COLOURS.paper },
        view,
      ),
    ];
    return { kind: view.kind, chart: draw(layers, findings, trace, view) };
  });
}

const TITLES: Readonly<Record<View['kind'], string>> = {
  whole: 'deviations from the base point',
  stretched: 'the same region, stretched across its width',
  'close-up': 'close-up of the range',
};

function draw(layers: readonly Layer[], findings: Findings, { axes }: Trace, view: View): Chart {
  const [x, y] = axes.map((axis) => `${shorten(inputLabel(axis, findings.case.busNames), 46)} (${axis.unit})`);
  const [first, second] = axes.map(({ quantity, bus }) => `${quantity} at ${bus}`);
  const across = `${second} ${view.shear < 0 ? '+' : '−'} ${figure(Math.abs(view.shear))} × ${first} (${axes[1].unit})`;
  const tickLength = Math.max(...view.y.map((end) => figure(end, 2).length));
  const keys = layers.flatMap((layer) => layer.keys);
  const isLimit = ({ mark }: Key): number => Number(typeof mark === 'number' || mark === 'line');
  return renderPlot(
    {
      height: view.kind === 'whole' ? 540 : 420,
      marginTop: 10,
      marginRight: 14,
      marginBottom: 48,
      marginLeft: Math.max(72, 36 + 8 * tickLength),
      x: { ...AXIS, ticks: 7, domain: view.x, label: x },
      y: { ...AXIS, ticks: 7, domain: view.y, label: view.shear === 0 ? y : across },
      color: { type: 'identity' },
      marks: [
        Plot.gridX({ ticks: 7, strokeOpacity: 0.07 }),
        Plot.gridY({ ticks: 7, strokeOpacity: 0.07 }),
        layers.map(({ marks }) => marks),
        Plot.frame({ stroke: COLOURS.frame }),
      ],
    },
    {
      title: `${findings.name}: ${TITLES[view.kind]}`,
      footnote: footnote(findings),
      legend: keys.toSorted((a, b) => isLimit(a) - isLimit(b)),
    },
  );
}

function path(points: readonly PlanePoint[], view: View, options: Plot.LineOptions): Plot.Markish {
  const projected = points.map((point) => project(point, view.shear));
  return Plot.line(projected, { clip: true, ...options });
}

function areaLayer(outline: readonly PlanePoint[], key: Omit<Key, 'mark'>, view: View): Layer {
  const marks = path(outline, view, { curve: 'linear-closed', fill: key.fill, stroke: key.colour, strokeWidth: 1.2 });
  return { marks, keys: [{ ...key, mark: 'area' }] };
}

function claimLayer({ shape, outline, coveringRatio }: Coverage, findings: Findings, view: View): Layer {
  const name = `${isProved(findings) ? 'Certified' : 'Claimed'} ${shape}`;

  if (outline.length === 2 || coveringRatio === 0) {
    const marks = path(outline, view, { stroke: DARK.colour, strokeWidth: 4 });
    return { marks, keys: [{ label: name, mark: 'line', colour: DARK.colour }] };
  }
  const label = coveringRatio === null ? name : `${name}: ${percent(coveringRatio)} of the region`;
  return areaLayer(outline, { label, ...(shapeOf({ shape }).independent ? DARK : LIGHT) }, view);
}

/** The corners of a given range that is not certified whole. */
function askedRange(findings: Findings, { axes }: Trace): PlanePoint[] {
  if (!isPartial(findings)) return [];
  const { inputs } = findings;
  const [{ min: left = 0, max: right = 0 }, { min: low = 0, max: high = 0 }] = axes.map(({ input }) => inputs[input]);
  return rectangle([left, low], [right, high]);
}

function askedLayer(corners: readonly PlanePoint[], view: View): Layer {
  return {
    marks: path(corners, view, { curve: 'linear-closed', stroke: COLOURS.ink, strokeDasharray: '5 3' }),
    keys: corners.length === 0 ? [] : [{ label: 'Given range', mark: 'dashes', colour: COLOURS.ink }],
  };
}

function pointLayer(points: readonly PlanePoint[], key: Key, view: View): Layer {
  const { mark, colour, fill } = key;
  const style: Plot.DotOptions =
    mark === 'dot'
      ? { r: 3.5, fill: colour, stroke: COLOURS.paper, strokeWidth: 1 }
      : { r: mark === 'cross' ? 3.5 : 5, symbol: mark === 'cross' ? 'times' : 'diamond2', stroke: colour, fill };
  const visible = points.map((point) => project(point, view.shear)).filter((point) => isVisible(point, view));
  return { marks: Plot.dot(visible, style), keys: visible.length === 0 ? [] : [key] };
}

function isVisible([x, y]: PlanePoint, view: View): boolean {
  return x >= view.x[0] && x <= view.x[1] && y >= view.y[0] && y <= view.y[1];
}

function boundaryLayer(boundary: readonly BoundaryPoint[], findings: Findings, view: View): Layer {
  const stretches = stretchesOf(boundary);
  const visible = stretches.flatMap((stretch) => placeOn(stretch, view)).sort((a, b) => b.length - a.length);
  const numbered: Placed[] = [];
  for (const candidate of visible) {
    const clashes = ({ stop, at }: Placed): boolean =>
      describeStop(stop) === describeStop(candidate.stop) || distance(at, candidate.at, view) < 0.05;
    if (numbered.length < MOST_NUMBERED && candidate.length > 0.04 && !numbered.some(clashes)) numbered.push(candidate);
  }
  const rings = numbered.map(({ stop, at: [x, y] }, i) => ({ x, y, number: i + 1, colour: LIMIT_COLOURS[stop.limit] }));
  const unnamed = visible.filter(({ stop }) => numbered.every((one) => describeStop(one.stop) !== describeStop(stop)));
  return {
    marks: [
      stretches.map(({ stop, points }) => path(points, view, { stroke: LIMIT_COLOURS[stop.limit], strokeWidth: 2.5 })),
      numberedRings(rings),
    ],
    keys: [
      ...numbered.map(({ stop }, i) => ({
        label: limitLabel(stop, findings.case.busNames),
        mark: i + 1,
        colour: LIMIT_COLOURS[stop.limit],
      })),
      ...[...new Set(unnamed.map(({ stop }) => stop.limit))].map((limit): Key => {
        const other = numbered.some(({ stop }) => stop.limit === limit) ? 'other ' : '';
        const label = limit === 'solvability' ? describeStop({ limit }) : `${other}${limit} limits`;
        return { label: capitalised(label), mark: 'line', colour: LIMIT_COLOURS[limit] };
      }),
    ],
  };
}

/** Neighbouring stretches meet half way between their rays. Where nothing stops a ray there is no boundary. */
function stretchesOf(boundary: readonly BoundaryPoint[]): Stretch[] {
  const at = (i: number): BoundaryPoint => boundary[(i + boundary.length) % boundary.length];
  const starts = [...boundary.keys()].filter((i) => describeStop(at(i)) !== describeStop(at(i - 1)));
  if (starts.length === 0) starts.push(0);
  const stretches = starts.map((first, n) => {
    const next = starts[n + 1] ?? starts[0] + boundary.length;
    const points = Array.from({ length: next - first }, (_, i) => at(first + i).point);
    return { stop: at(first), points: [halfWay(at(first), at(first - 1)), ...points, halfWay(at(next - 1), at(next))] };
  });
  return stretches.filter(({ stop }) => stop.limit !== 'none');
}

function halfWay({ point }: BoundaryPoint, other: BoundaryPoint): PlanePoint {
  return other.limit === 'none' ? point : between(point, other.point, 0.5);
}

/** In widths and heights of the frame. */
function distance(from: PlanePoint, to: PlanePoint, view: View): number {
  return Math.hypot((to[0] - from[0]) / span(view.x), (to[1] - from[1]) / span(view.y));
}

interface Placed {
  readonly stop: Stop;
  /** Where its number goes. */
  readonly at: PlanePoint;
  /** The length of its visible part, as a share of the frame. */
  readonly length: number;
}

/**
 * Places a stretch's number a third of the way along it. In the middle it would hide the point where a box tends to
 * touch, or collide with the number of the opposite side of a thin region.
 */
function placeOn({ stop, points }: Stretch, view: View): Placed[] {
  const PIECES = 16;
  const projected = points.map((point) => project(point, view.shear));
  const pieces = projected.slice(1).flatMap((to, i) => {
    const length = distance(projected[i], to, view) / PIECES;
    return Array.from({ length: PIECES }, (_, k) => ({ at: between(projected[i], to, (k + 0.5) / PIECES), length }));
  });
  const visible = pieces.filter(({ at }) => isVisible(at, view));
  const length = visible.reduce((sum, piece) => sum + piece.length, 0);
  let walked = 0;
  const place = visible.find((piece) => (walked += piece.length) >= 0.3 * length);
  return place ? [{ stop, at: place.at, length }] : [];
}
