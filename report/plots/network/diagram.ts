import * as Plot from '@observablehq/plot';
import { between, type PlanePoint } from '../../../harness/claim/plane.js';
import { type Chart, COLOURS, type Frame, type Key, numberedRings, renderPlot, type Room } from '../plot.js';
import { textWidth } from '../text-fit.js';
import { edgesIn } from './graph.js';
import { LabelSpace, type Line } from './labels.js';
import { meanOf } from './layout.js';
import { nodesAt, type Place, shows, type Sketch } from './sketch.js';

/** Buses or branches that are drawn alike, as their key shows. */
export interface Group {
  readonly key: Key;
  readonly places: readonly Place[];
  /** Of a bus's mark, as a multiple of the usual one. */
  readonly size?: number;
}

/** A numbered ring that points at a bus or a branch. */
export interface Pointer {
  readonly key: Key & { readonly mark: number };
  readonly place: Place;
  /** The rest of an interface's branches. */
  readonly others?: readonly Place[];
}

export interface Overlay extends Omit<Frame, 'legend'> {
  readonly groups: readonly Group[];
  readonly pointers: readonly Pointer[];
  /** What to write beside a bus in place of its number, by bus number. Where room is short, the first ones get it. */
  readonly labels?: ReadonlyMap<number, string>;
}

/** The sketch at one size, in pixels. */
interface Canvas {
  readonly sketch: Sketch;
  readonly width: number;
  readonly height: number;
  readonly points: readonly PlanePoint[];
  /** Of the usual mark on a bus. */
  readonly radius: number;
}

const MARGIN = 26;
const MOST_HEIGHT = 600;
/** A layout may be stretched this much one way to fill its frame. */
const STRETCH = 1.5;
/** The longest that a laid-out branch need be. */
const BRANCH_LENGTH = 110;
const LABEL_SIZE = 11;
const MOST_LABELS = 300;
const RING = 24;
const RING_GAPS = [17, 28, 42, 60, 85, 120];
const HUDDLE = 9;
const STUB = 17;
const LARGEST_RADIUS = 5;

export function networkDiagram(sketch: Sketch, overlay: Overlay): Chart {
  const groups = overlay.groups.filter(({ places }) => places.some((place) => shows(sketch, place)));
  const onward: Key = { label: 'The network goes on', mark: 'dots', colour: COLOURS.grey };
  const keys = [...groups, ...overlay.pointers.toSorted((a, b) => a.key.mark - b.key.mark)].map(({ key }) => key);
  const legend = sketch.cut.length > 0 ? [...keys, onward] : keys;
  return renderPlot((room) => panel(canvasFor(sketch, room), { ...overlay, groups }), { ...overlay, legend });
}

function canvasFor(sketch: Sketch, { width, narrow }: Room): Canvas {
  // On a phone the long side stands upright. A map keeps its north, and pixels count downward.
  const turned = sketch.points.map(([x, y]): PlanePoint => (narrow && !sketch.isMap ? [y, x] : [x, -y]));
  const [xs, ys] = [0, 1].map((axis) => turned.map((point) => point[axis]));
  const [spanX, spanY] = [xs, ys].map((values) => Math.max(...values) - Math.min(...values));
  const fits = [(width - 2 * MARGIN) / spanX, (MOST_HEIGHT - 2 * MARGIN) / spanY];
  const most = sketch.isMap ? Math.min(...fits) : Math.min(STRETCH * Math.min(...fits), BRANCH_LENGTH);
  const [scaleX, scaleY] = fits.map((scale) => Math.min(scale, most));
  const height = Math.ceil(Math.max(scaleY * spanY + 2 * MARGIN, 120));
  const midX = Math.min(...xs) + spanX / 2;
  const midY = Math.min(...ys) + spanY / 2;
  const points = turned.map(([x, y]): PlanePoint => [
    width / 2 + scaleX * (x - midX),
    height / 2 + scaleY * (y - midY),
  ]);
  const spacing = Math.sqrt((width * height) / points.length);
  return { sketch, width, height, points, radius: Math.max(2, Math.min(LARGEST_RADIUS, spacing / 12)) };
}

function panel(canvas: Canvas, { groups, pointers, labels = new Map() }: Overlay): Plot.PlotOptions {
  const { sketch, width, height, points, radius } = canvas;
  const at = (place: Place): PlanePoint[] => nodesAt(sketch, place).map((node) => points[node]);
  const branchesOf = (places: readonly Place[]): Line[] => places.map(at).flatMap(([a, b]) => (b ? [[a, b]] : []));
  const busesOf = (places: readonly Place[]): PlanePoint[] => places.map(at).flatMap((ends) => (ends[1] ? [] : ends));
  const branches = edgesIn(sketch).map(([a, b]): Line => [points[a], points[b]]);
  const stubs = stubsOf(canvas);
  const boxes = points.map(([x, y]) => ({ x, y, halfWidth: radius + 1, halfHeight: radius + 1 }));
  const space = new LabelSpace(width, height, boxes, [...branches, ...stubs]);

  const rings = pointers.flatMap(({ key: { mark: number, colour }, place }) => {
    const anchor = meanOf(at(place));
    const box = space.take(anchor, [RING, RING], RING_GAPS, Infinity);
    if (!box) return [];
    const leader: Line = [anchor, [box.x, box.y]];
    space.addLine(leader);
    return [{ ...box, number, colour, leader }];
  });
  const pointedAt = pointers.flatMap(({ place }) => nodesAt(sketch, place));
  // The first pointer matters most, so it is drawn last.
  const highlights = pointers
    .toReversed()
    .map(({ key: { colour }, place, others = [] }) => [
      lines(branchesOf([place, ...others]), { stroke: colour, strokeWidth: 4 }),
      Plot.dot(busesOf([place]), { r: radius + 5, fill: colour, fillOpacity: 0.55 }),
    ]);
  return {
    height,
    margin: 0,
    x: { type: 'identity', axis: null },
    y: { type: 'identity', axis: null },
    color: { type: 'identity' },
    marks: [
      lines(branches, { stroke: COLOURS.grey, strokeWidth: radius < 3 ? 0.8 : 1.2 }),
      lines(stubs, { stroke: COLOURS.grey, strokeWidth: 1.5, strokeDasharray: '0.5 3.5' }),
      rings.map(({ leader, colour }) => lines([leader], { stroke: colour, strokeWidth: 1.2 })),
      highlights,
      groups.map(({ key, places }) => branchMarks(branchesOf(places), key)),
      Plot.dot(
        points.filter((_, node) => !sketch.buses[node].internal),
        { r: 0.6 * radius, fill: COLOURS.soft },
      ),
      groups.map(({ key, places, size = 1 }) => busMarks(busesOf(places), key, size * radius)),
      busLabels(canvas, space, labels, pointedAt),
      numberedRings(rings),
    ],
  };
}

/** One path for them all, which keeps a large network's file small. */
function lines(all: readonly Line[], style: Plot.LineOptions): Plot.Markish {
  const withGaps = all.flatMap((line) => [...line, [NaN, NaN]]);
  return all.length === 0 ? null : Plot.line(withGaps, style);
}

function branchMarks(branches: readonly Line[], { mark, colour }: Key): Plot.Markish {
  if (mark !== 'dashes') return lines(branches, { stroke: colour, strokeWidth: 3 });
  return [
    lines(branches, { stroke: COLOURS.paper, strokeWidth: 2 }),
    lines(branches, { stroke: colour, strokeWidth: 1.5, strokeDasharray: '5 3', strokeLinecap: 'butt' }),
  ];
}

function busMarks(buses: readonly PlanePoint[], { mark, colour, fill }: Key, r: number): Plot.Markish {
  if (mark === 'cross') return Plot.dot(buses, { r: r + 2, symbol: 'times', stroke: colour, strokeWidth: 2 });
  if (mark === 'square') return Plot.dot(buses, { r, symbol: 'square', fill, stroke: colour, strokeWidth: 1 });
  return Plot.dot(buses, { r, fill: colour, stroke: COLOURS.paper, strokeWidth: 1 });
}

/** A short line from each bus at which the network goes on, leading away from the branches that are drawn. */
function stubsOf({ sketch, points }: Canvas): Line[] {
  return sketch.cut.map((node) => {
    const from = points[node];
    const behind = meanOf([from, ...sketch.neighbours[node].map((next) => points[next])]);
    const length = Math.hypot(from[0] - behind[0], from[1] - behind[1]);
    return [from, length > 0 ? between(from, behind, -STUB / length) : [from[0] + STUB, from[1]]];
  });
}

/** A bus that is pointed at always gets a label. Any other gets one if there is clear room right beside it. */
function busLabels(
  { sketch, points, radius }: Canvas,
  space: LabelSpace,
  texts: ReadonlyMap<number, string>,
  pointedAt: readonly number[],
): Plot.Markish {
  const textAt = new Map([...texts].flatMap(([bus, text]) => nodesAt(sketch, { bus }).map((node) => [node, text])));
  const order = [...new Set([...pointedAt, ...textAt.keys(), ...points.keys()])];
  // Where buses are few, a label may as well cover a line as be missing.
  const crossable = radius < LARGEST_RADIUS ? 0 : 1;
  const placed = order.slice(0, MOST_LABELS).flatMap((node) => {
    const { number, internal } = sketch.buses[node];
    const insists = pointedAt.includes(node);
    // In a huddle, nobody could tell whose label it is.
    const [x, y] = points[node];
    if (!insists && points.some((other, i) => i !== node && Math.hypot(other[0] - x, other[1] - y) < HUDDLE)) return [];
    const gaps = insists ? [radius + 6, radius + 14] : [radius + 2.5];
    const tries: [text: string | undefined, clashes: number][] = [
      [textAt.get(node), crossable],
      [String(number), insists ? Infinity : crossable],
    ];
    for (const [text, clashes] of internal ? [] : tries) {
      const box = text && space.take(points[node], [textWidth(text, LABEL_SIZE) + 4, LABEL_SIZE + 1], gaps, clashes);
      if (box) return [{ ...box, text, colour: insists || text !== String(number) ? COLOURS.ink : COLOURS.soft }];
    }
    return [];
  });
  const halo = { stroke: COLOURS.paper, strokeWidth: 2.5 };
  return Plot.text(placed, { x: 'x', y: 'y', text: 'text', fill: 'colour', fontSize: LABEL_SIZE, ...halo });
}
