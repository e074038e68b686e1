import * as Plot from '@observablehq/plot';
import { describeStop } from '../../src/study/describe.js';
import type { Stop } from '../../src/study/study.js';
import { shapeOf } from '../../harness/claim/claim.js';
import { between, clipTo, isWithin, ORIGIN, type PlanePoint, rectangle } from '../../harness/claim/plane.js';
import type { BoundaryPoint, Coverage, Trace } from '../../harness/trace/types.js';
import type { Findings } from '../findings/findings.js';
import { coveredShare, isPartial, isProved, judgedIn, ownCoverage, witnessOf } from '../findings/queries.js';
import { capitalised, figure, roughPercent } from '../format.js';
import { type LimitMarkers, stopKey } from './limit-markers.js';
import { inputLabel, limitLabel } from '../names.js';
import { extentOf, PLANE_FILES, planeViews, project, span, type View } from './plane-views.js';
import { type Edge, edgesThrough, planeWindow, runsWithin } from './plane-window.js';
import { AXIS, type Chart, COLOURS, type Key, LIMIT_COLOURS, numberedRings, renderPlot, shorten } from './plot.js';
import { footnote } from '../study/wording.js';

/** A run of the boundary along which one limit binds. */
interface BoundaryRun {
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
/** What a ring takes of the frame's width on a phone. */
const RING_SHARE = 0.09;

const EDGE =
  'The edge is the first limit met on each straight path from the base point, coloured by the kind of limit.';
const CAPTIONS: Readonly<Record<View['kind'], string>> = {
  whole: EDGE,
  stretched: `${EDGE} The region is a thin band, so its slope is taken out. Shares of area stay true, and a box looks slanted.`,
  'close-up': `${EDGE} The range is small beside the region, so this is a close-up.`,
};

/** The claimed sets over the true boundary, in one to three views. A page shows the one that tells most. */
export function planePlot(findings: Findings, trace: Trace, markers: LimitMarkers): Chart {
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
  const claimed = [ORIGIN, ...trace.outline, ...witness, ...asked];
  const window = planeWindow(findings, trace, claimed);
  const boundary = trace.boundary.map(({ point }) => point);
  const stretches = stretchesOf(trace.boundary).flatMap(({ stop, points }) =>
    runsWithin(points, window).map((run) => ({ stop, points: run })),
  );
  const isCut = !boundary.every((point) => isWithin(point, window));
  const views = planeViews(trace, claimed, window);
  const charts = views.map((view) => {
    const layers = [
      areaLayer(
        clipTo(boundary, window),
        { label: 'True secure region', fill: COLOURS.wash, colour: COLOURS.frame },
        view,
      ),
      ...[trace.also, ownCoverage(findings) ?? []]
        .flat()
        .map((coverage) =>
          claimLayer({ ...coverage, outline: clipTo(coverage.outline, window) }, isCut, findings, view),
        ),
      edgeLayer(edgesThrough(findings, trace, extentOf(view)), view),
      askedLayer(asked, view),
      boundaryLayer(stretches, [ORIGIN, ...witness], findings, view, markers),
      pointLayer(failures, { label: 'Insecure point in the claim', mark: 'cross', colour: COLOURS.ink }, view),
      pointLayer([ORIGIN], { label: 'Base point', mark: 'dot', colour: COLOURS.ink }, view),
      pointLayer(
        witness,
        { label: 'Nearest insecure point', mark: 'diamond', colour: COLOURS.ink, fill: COLOURS.paper },
        view,
      ),
    ];
    return draw(layers, findings, trace, view);
  });
  const files = views.map(({ kind }) => PLANE_FILES[kind]);
  return {
    ...charts[0],
    caption: CAPTIONS[views[0].kind] + (files.length > 1 ? ` See also ${files.slice(1).join(' and ')}.` : ''),
    views: Object.fromEntries(files.map((file, i) => [file, charts[i].svg])),
  };
}

const TITLES: Readonly<Record<View['kind'], string>> = {
  whole: 'deviations from the base point',
  stretched: 'the secure region, stretched across its width',
  'close-up': 'close-up of the range',
};

function draw(layers: readonly Layer[], findings: Findings, { axes }: Trace, view: View): Chart {
  const [x, y] = axes.map((axis) => `${shorten(inputLabel(axis, findings.case.busNames), 46)} (${axis.unit})`);
  const [first, second] = axes.map(({ input }) => findings.inputs[input].name);
  const across = `${second} ${view.shear < 0 ? '+' : '−'} ${figure(Math.abs(view.shear))} × ${first} (${axes[1].unit})`;
  const keys = layers.flatMap((layer) => layer.keys);
  const isLimit = ({ mark }: Key): number => Number(typeof mark === 'number' || mark === 'line');
  return renderPlot(
    ({ narrow }) => ({
      height: narrow ? 380 : 540,
      marginTop: 10,
      marginRight: 14,
      marginBottom: 48,
      marginLeft: narrow ? 48 : 72,
      x: { ...AXIS, ticks: 7, domain: view.x, label: x },
      y: { ...AXIS, ticks: 7, domain: view.y, label: view.shear === 0 ? y : across },
      color: { type: 'identity' },
      marks: [
        Plot.gridX({ ticks: 7, strokeOpacity: 0.07 }),
        Plot.gridY({ ticks: 7, strokeOpacity: 0.07 }),
        layers.map(({ marks }) => marks),
        Plot.frame({ stroke: COLOURS.frame }),
      ],
    }),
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

function claimLayer(coverage: Coverage, isCut: boolean, findings: Findings, view: View): Layer {
  const { shape, outline, claimedArea, cappedCoveringRatio } = coverage;
  const name = `${isProved(findings) ? 'Certified' : 'Claimed'} ${shape}`;

  if (claimedArea === 0) {
    const marks = path(outline, view, { stroke: DARK.colour, strokeWidth: 4 });
    return { marks, keys: [{ label: name, mark: 'line', colour: DARK.colour }] };
  }
  const share = coveredShare(coverage);
  const region = cappedCoveringRatio === undefined ? `${isCut ? 'whole ' : ''}region` : 'region within the caps';
  const label = share === null ? name : `${name}: ${roughPercent(share)} of the ${region}`;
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

const EDGES: Readonly<Record<Edge['kind'], Key>> = {
  cap: { label: "The study's caps", mark: 'dashes', colour: COLOURS.grey },
  zero: { label: 'The load or generation is zero', mark: 'dots', colour: COLOURS.ink },
};

function edgeLayer(edges: readonly Edge[], view: View): Layer {
  const line = ({ kind, ends }: Edge): Plot.Markish =>
    path(ends, view, { stroke: EDGES[kind].colour, strokeDasharray: kind === 'cap' ? '5 3' : '0.5 3.5' });
  return { marks: edges.map(line), keys: [...new Set(edges.map(({ kind }) => EDGES[kind]))] };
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

function isVisible(point: PlanePoint, { x, y }: View): boolean {
  return isWithin(point, [x, y]);
}

/** No number covers one of the `landmarks`. */
function boundaryLayer(
  stretches: readonly BoundaryRun[],
  landmarks: readonly PlanePoint[],
  findings: Findings,
  view: View,
  markers: LimitMarkers,
): Layer {
  const binding = findings.certificate && stopKey(findings.certificate.binding);
  const binds = ({ stop }: Visible): number => Number(stopKey(stop) === binding);
  const visible = stretches
    .flatMap((stretch) => visiblePart(stretch, view))
    .sort((a, b) => binds(b) - binds(a) || b.length - a.length);
  const numbered: { stop: Stop; at: PlanePoint }[] = [];
  const taken = landmarks.map((point) => project(point, view.shear));
  for (const { stop, places, length } of visible) {
    const at = places.find((place) => taken.every((other) => distance(place, other, view) >= RING_SHARE));
    const isNew = numbered.every((other) => stopKey(other.stop) !== stopKey(stop));
    if (!at || !isNew || length <= 0.04 || numbered.length === MOST_NUMBERED) continue;
    numbered.push({ stop, at });
    taken.push(at);
  }
  const rings = numbered.map(({ stop, at: [x, y] }) => ({
    x,
    y,
    number: markers.mark(stop),
    colour: LIMIT_COLOURS[stop.limit],
  }));
  const unnamed = visible.filter(({ stop }) => numbered.every((one) => describeStop(one.stop) !== describeStop(stop)));
  return {
    marks: [
      stretches.map(({ stop, points }) => path(points, view, { stroke: LIMIT_COLOURS[stop.limit], strokeWidth: 2.5 })),
      numberedRings(rings),
    ],
    keys: [
      ...numbered
        .map(({ stop }) => ({
          label: limitLabel(stop, findings.case.busNames),
          mark: markers.mark(stop),
          colour: LIMIT_COLOURS[stop.limit],
        }))
        .sort((a, b) => a.mark - b.mark),
      ...[...new Set(unnamed.map(({ stop }) => stop.limit))].map((limit): Key => {
        const other = numbered.some(({ stop }) => stop.limit === limit) ? 'other ' : '';
        const label = limit === 'solvability' ? describeStop({ limit }) : `${other}${limit} limits`;
        return { label: capitalised(label), mark: 'line', colour: LIMIT_COLOURS[limit] };
      }),
    ],
  };
}

/** Neighbouring stretches meet half way between their rays. Where nothing stops a ray there is no boundary. */
function stretchesOf(boundary: readonly BoundaryPoint[]): BoundaryRun[] {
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

interface Visible {
  readonly stop: Stop;
  /** Where its number may go, the best first. */
  readonly places: readonly PlanePoint[];
  /** The length of its visible part, as a share of the frame. */
  readonly length: number;
}

/**
 * A stretch's number is best a third of the way along it. In the middle it would hide the point where a box tends to
 * touch, or collide with the number of the opposite side of a thin region.
 */
function visiblePart({ stop, points }: BoundaryRun, view: View): Visible[] {
  const PIECES = 16;
  const projected = points.map((point) => project(point, view.shear));
  const pieces = projected.slice(1).flatMap((to, i) => {
    const length = distance(projected[i], to, view) / PIECES;
    return Array.from({ length: PIECES }, (_, k) => ({ at: between(projected[i], to, (k + 0.5) / PIECES), length }));
  });
  const visible = pieces.filter(({ at }) => isVisible(at, view));
  const length = visible.reduce((sum, piece) => sum + piece.length, 0);
  const places = [0.3, 0.7, 0.5, 0.12, 0.88].flatMap((share) => {
    let walked = 0;
    return visible.filter((piece) => (walked += piece.length) >= share * length).slice(0, 1);
  });
  return places.length > 0 ? [{ stop, places: places.map(({ at }) => at), length }] : [];
}
