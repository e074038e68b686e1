// Where each bus is drawn. Nothing here is random, so one network always gives one picture.
import { forceCollide, forceLink, forceSimulation } from 'd3-force';
import type { PlanePoint } from '../../../harness/claim/plane.js';
import { type Graph, hopsFrom } from './graph.js';

/** The file's coordinates are used if at least this share of its buses have a place of their own. */
const PLACED = 0.5;
const TICKS = 80;
/** Buses keep this far apart, in lengths of a branch. */
const CLEARANCE = 0.7;

export function meanOf(points: readonly PlanePoint[]): PlanePoint {
  const [x, y] = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  return [x, y];
}

/** Undefined if the file has too few. A bus without any, such as a star point, goes between its neighbours. */
export function fileCoordinates(graph: Graph): PlanePoint[] | undefined {
  const points = graph.buses.map(({ coordinates }) => coordinates);
  const known = [...points.keys()].filter((node) => points[node]);
  const distinct = new Set(known.map((node) => String(points[node]))).size;
  if (distinct < Math.max(2, PLACED * graph.buses.filter(({ internal }) => !internal).length)) return undefined;
  for (const node of hopsFrom(graph, known).keys()) {
    points[node] ??= meanOf(graph.neighbours[node].map((next) => points[next]).filter((point) => point !== undefined));
  }
  return points.every((point) => point !== undefined) ? points : undefined;
}

/**
 * A spring joins every two buses, as long as the path between them and weaker with its square (Kamada and Kawai's
 * model). That keeps feeders straight and meshes open. The layout's long side lies along x.
 */
export function springLayout(graph: Graph): PlanePoint[] {
  const distances = distancesIn(graph);
  const nodes = firstGuess(distances).map(([x, y]) => ({ x, y }));
  const springs = distances.flatMap((row, source) =>
    row.slice(0, source).map((length, target) => ({ source, target, length })),
  );
  const pull = forceLink(springs)
    .distance(({ length }) => length)
    .strength(({ length }) => Math.min(1, 2 / length ** 2));
  forceSimulation(nodes)
    .stop()
    .alphaDecay(1 - 0.02 ** (1 / TICKS))
    .force('springs', pull)
    .force('clearance', forceCollide(CLEARANCE / 2).strength(0.3))
    .tick(TICKS);
  return levelled(nodes.map(({ x, y }) => [x, y]));
}

/** In branches. Islands lie a little further apart than half the longest path. */
function distancesIn(graph: Graph): number[][] {
  const hops = graph.buses.map((_, node) => hopsFrom(graph, [node]));
  const longest = Math.max(...hops.map((row) => Math.max(...row.values())));
  return hops.map((row) => graph.buses.map((_, node) => row.get(node) ?? longest / 2 + 2));
}

/** Springs untangle little, so they start from each bus's place along two long paths (Faloutsos and Lin's FastMap). */
function firstGuess(distances: readonly (readonly number[])[]): PlanePoint[] {
  const along = (squared: (a: number, b: number) => number): number[] => {
    const furthest = (from: number): number =>
      distances.reduce((best, _, node) => (squared(from, node) > squared(from, best) ? node : best), from);
    const start = furthest(0);
    const end = furthest(start);
    const length = Math.sqrt(squared(start, end)) || 1;
    return distances.map((_, node) => (squared(start, node) - squared(end, node)) / (2 * length));
  };
  const x = along((a, b) => distances[a][b] ** 2);
  const y = along((a, b) => distances[a][b] ** 2 - (x[a] - x[b]) ** 2);
  // A small offset parts the buses that would start at one point, or along one line.
  return x.map((_, node) => [x[node] + 0.2 * Math.cos(node), y[node] + 0.2 * Math.sin(node)]);
}

/** Turned so that the principal axis is level. */
function levelled(points: readonly PlanePoint[]): PlanePoint[] {
  const [cx, cy] = meanOf(points);
  const [cosine, sine] = meanOf(points.map(([x, y]) => [(x - cx) ** 2 - (y - cy) ** 2, 2 * (x - cx) * (y - cy)]));
  const angle = Math.atan2(sine, cosine) / 2;
  const cos = Math.cos(angle);
  const sin = Math.sin(angle);
  return points.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}
