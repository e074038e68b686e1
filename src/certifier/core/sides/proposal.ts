import { bySide } from '../system.js';
import { everyStrain, facetsOf } from '../proof/strain.js';
import { dot } from '../dense.js';
import { boxOf, type Measure, type Sides } from './measure.js';
import { maximise } from './packing.js';
import type { Slopes } from './slopes.js';

/** Names one facet of one limit, about any centre: FACETS·row + its place among that row's. */
export type FacetKey = number;

/** Each side keeps within `most`, but goes to `far` if that costs nothing. */
interface SideBounds {
  readonly most: Sides;
  readonly far: Sides;
}

const FACETS = 64;
const MOST_ROUNDS = 8;
/** Bounds rows²·sides, the cost of one interior-point step. */
const STEP_WORK = 2e8;
/** A round has room for `fewest` new constraints at least. One that is not `nearlyActive` is left out until it is broken. */
const CHOICE = { fewest: 16, nearlyActive: 0.9 };
const ROUGH_CHOICE = { fewest: 8, nearlyActive: 0.98 };
/** A side this close to 0 or to its bound, as a share of the width, is moved there. */
const SNAP = 2e-4;
/** A side that uses less than this of every constraint costs nothing. */
const FREE = 1e-7;

/** The best sides by the limits' slopes at one fitted box. A limit is linearised only once a proposal strains it. */
export class Proposer {
  private readonly constraints: Map<FacetKey, Float64Array> = new Map();

  constructor(private readonly slopes: Slopes) {}

  /** `active` starts as a guess at the facets that bind, and ends as those that do. `extra` are further constraints. */
  solve(bounds: SideBounds, extra: readonly Float64Array[], active: Set<FacetKey>): Sides {
    const { most } = bounds;
    const { measure, deadline } = this.slopes.fitter.search;
    const room = Math.sqrt(STEP_WORK / most.length);
    const { fewest, nearlyActive } = this.slopes.fitter.isRough ? ROUGH_CHOICE : CHOICE;
    const batch = Math.min(Math.max(fewest, most.length / 2), room / 3);
    let sides = this.slopes.fit.sides;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const strained = this.strained(sides, round === 0 ? nearlyActive : 1 + 1e-4, active, batch);
      if (round > 0 && strained.length === 0) break;
      for (const key of strained) active.add(key);
      const limits = this.linearise(active);
      const rows = [...extra, ...limits.map(({ row }) => row)];
      sides = snap(maximise(measure, rows, most, sides, deadline), rows, bounds, measure);
      const loads = limits.map(({ key, row }) => ({ key, load: dot(row, sides) }));
      loads
        .sort((a, b) => b.load - a.load)
        .forEach(({ key, load }, rank) => {
          if (rank >= room || (rank >= batch && load < nearlyActive)) active.delete(key);
        });
    }
    return sides;
  }

  /** The facets outside `known` that these sides would use beyond `level`, the most strained first. */
  private strained(sides: Sides, level: number, known: ReadonlySet<FacetKey>, count: number): FacetKey[] {
    const { map, fit, linear } = this.slopes;
    map.setRegion(boxOf(sides));
    // The nonlinear part of each bound stays as it is at the fitted box.
    const bounds = bySide((side) =>
      fit.bounds[side].map((end, row) => end - linear[side][row] + map.linear[side][row]),
    );
    const facets = facetsOf(map, bounds);
    const found: { key: FacetKey; usage: number }[] = [];
    for (const { row, usage } of everyStrain(map, bounds)) {
      if (usage <= level || found.length >= 2 * count) break;
      // One facet of a limit at a time: its neighbours are often met along with it.
      const [worst] = facets(row)
        .map((facet, place) => ({ key: FACETS * row + place, usage: facet.usage }))
        .filter((facet) => facet.usage > level && !known.has(facet.key) && !found.some(({ key }) => key === facet.key))
        .sort((a, b) => b.usage - a.usage);
      if (worst) found.push(worst);
    }
    return found
      .sort((a, b) => b.usage - a.usage)
      .slice(0, count)
      .map(({ key }) => key);
  }

  private linearise(keys: ReadonlySet<FacetKey>): { key: FacetKey; row: Float64Array }[] {
    const { map, fit } = this.slopes;
    map.setRegion(fit.box);
    const facets = facetsOf(map, fit.bounds);
    return Array.from(keys, (key) => {
      const row = this.constraints.get(key) ?? this.slopes.limit(facets(Math.floor(key / FACETS))[key % FACETS]);
      this.constraints.set(key, row);
      return { key, row };
    });
  }
}

/** An interior point never quite reaches a bound. A side that costs nothing goes all the way. */
function snap(sides: Sides, rows: readonly Float64Array[], { most, far }: SideBounds, measure: Measure): Sides {
  return sides.map((side, j) => {
    if (rows.every((row) => row[j] * far[j] < FREE)) return far[j];
    const near = SNAP * (measure.countsAlone?.(j) ? side : side + sides[j ^ 1]);
    if (most[j] - side < near || rows.every((row) => row[j] * most[j] < FREE)) return most[j];
    return side < near ? 0 : side;
  });
}
