import type { Case } from '../../../src/case/case.js';
import type { PlanePoint } from '../../../harness/claim/plane.js';
import { count } from '../../format.js';
import { type Graph, graphOf, hopsFrom, subgraph } from './graph.js';
import { fileCoordinates, springLayout } from './layout.js';

/** A bus, or the branch between two, by the file's numbers. */
export interface Place {
  readonly bus?: number;
  readonly from?: number;
  readonly to?: number;
}

/** The part of a network that is drawn, and where. */
export interface Sketch extends Graph {
  readonly points: readonly PlanePoint[];
  /** The points are the file's, and may be neither turned nor stretched. */
  readonly isMap: boolean;
  readonly isWhole: boolean;
  /** The nodes with a branch to a bus that is not drawn. */
  readonly cut: readonly number[];
}

/** The most buses that are drawn whole: laid out, and at the file's coordinates. */
export interface Sizes {
  readonly laidOut: number;
  readonly mapped: number;
}

/** About as many as can all be labelled. */
const NEIGHBOURHOOD = 60;

/** The one or two nodes of a place, or none unless all are in the graph. */
export function nodesAt({ nodeOf }: Graph, { bus, from, to }: Place): number[] {
  const nodes = (from === undefined ? [bus] : [from, to]).map((number) =>
    number === undefined ? undefined : nodeOf.get(number),
  );
  return nodes.every((node) => node !== undefined) ? nodes : [];
}

export function shows(sketch: Sketch, place: Place): boolean {
  return nodesAt(sketch, place).length > 0;
}

/** The whole network if it is small enough, and else the buses nearest to `focus`. Undefined if that leaves none. */
export function sketchOf(c: Case, focus: readonly Place[], most: Sizes): Sketch | undefined {
  const whole = graphOf(c);
  const map = fileCoordinates(whole);
  const isWhole = whole.buses.length <= (map ? most.mapped : most.laidOut);
  const starts = focus.flatMap((place) => nodesAt(whole, place));
  const nodes = isWhole ? [...whole.buses.keys()] : [...hopsFrom(whole, starts).keys()].slice(0, NEIGHBOURHOOD);
  if (nodes.length === 0) return undefined;
  const graph = subgraph(whole, nodes);
  const cut = [...nodes.keys()].filter((i) => graph.neighbours[i].length < whole.neighbours[nodes[i]].length);
  // A few long lines would squeeze a neighbourhood's map into one corner, so only a whole network is mapped.
  const mapped = isWhole ? map : undefined;
  return { ...graph, points: mapped ?? springLayout(graph), isMap: mapped !== undefined, isWhole, cut };
}

/** For a caption. `focus` names what a neighbourhood lies around. */
export function sketchWords({ buses, isMap, isWhole }: Sketch, focus: string): string {
  const part = isWhole ? '' : `Only the ${count(buses.length, 'bus', 'buses')} nearest to ${focus} are drawn. `;
  return part + (isMap ? "Buses stand at the file's coordinates." : 'The layout shows connections, not geography.');
}
