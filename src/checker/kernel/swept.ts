// A system whose table is proved, and what that says of any other system. A table is a scale for each equation and a size
// for each unknown, such that for every |d| ≤ scales some x has J·x = d and |A·x| ≤ sizes.
import { EPS, TINY, up } from './interval.js';
import type { LinearPart, Split } from './split.js';
import { NONE, orZero, type Names, type System } from './system.js';

/**
 * For every |d| ≤ scales, some x has |A·x| ≤ sizes and |d - J·x| ≤ gaps. Any positive scales are sound, and the certifier
 * leaves room for these: the first system's own ranges, plus `floor` times a measure of each equation's stiffness.
 */
export type RoughTable = Readonly<{ scales: Float64Array; floor: number; sizes: Float64Array; gaps: Float64Array }>;

/** The floors add up to a share of the ranges, and to one of Σ |G| in case the first cell has next to no range. */
const FLOOR_SHARE = 0.15;
const LEAST_FLOOR = 1e-11;

function stiffnessOf({ start, values }: LinearPart, k: number): number {
  let total = 0;
  for (let p = start[k]; p < start[k + 1]; p++) total += Math.abs(values[p]);
  return Math.sqrt(Math.sqrt(total));
}

/** With nothing to go by, x = 0. */
export function emptyTable({ scratch, unknowns }: System, own: Split): RoughTable {
  const stiffness = own.ranges.map((_, k) => stiffnessOf(own, k));
  const total = (list: Float64Array): number => list.reduce((a, b) => a + Math.abs(b), 0);
  const floor = (FLOOR_SHARE * total(own.ranges) + LEAST_FLOOR * total(own.values)) / total(stiffness);
  const scales = own.ranges.map((range, k) => range + floor * stiffness[k]);
  return { scales, floor, sizes: scratch.floats(unknowns.length), gaps: scales };
}

export class Swept {
  private readonly scales: Float64Array;
  private readonly floor: number;
  private readonly sizes: Float64Array;
  private readonly linear: LinearPart;
  private readonly stateNames: Directory;
  private readonly equationNames: Directory;
  /** The difference of each pair of states that has one. */
  private readonly differences: Map<number, number> = new Map();
  /** Its own unknowns, so that two with one definition count as one. */
  private readonly ownParts: Int32Array;

  /** Copies what it needs, since the system's arrays are soon used again. */
  constructor(
    system: System,
    { start, index, values }: LinearPart,
    { scales, floor }: RoughTable,
    sizes: Float64Array,
  ) {
    const { names, states, equationNames, plus, minus } = system;
    const terms = start[system.equations];
    this.scales = scales.slice();
    this.floor = floor;
    this.sizes = sizes.slice();
    this.linear = { start: start.slice(), index: index.slice(0, terms), values: values.slice(0, terms) };
    this.stateNames = new Directory(names, states);
    this.equationNames = new Directory(equationNames, scales.keys());
    for (const j of system.differences) {
      if (plus[j] !== NONE && minus[j] !== NONE) this.differences.set(plus[j] * sizes.length + minus[j], j);
    }
    this.ownParts = this.partsOf(system, Int32Array.from(sizes.keys())).slice();
  }

  /**
   * Hand each d_k to the equation of its name here, and solve. Each of the other's states then takes the value that its
   * name has here, or 0. Names only pick the pairs: the bound holds for any, if no two equations share a partner.
   */
  tableFor(other: System, linear: LinearPart): RoughTable {
    const { scratch, equations, unknowns, names, equationNames } = other;
    const partners = scratch.integers(unknowns.length);
    for (const state of other.states) partners[state] = this.stateNames.find(names, state);
    const parts = this.partsOf(other, partners);
    const table = {
      scales: scratch.floats(equations),
      floor: this.floor,
      sizes: scratch.floats(unknowns.length),
      gaps: scratch.floats(equations),
    };
    for (let j = 0; j < unknowns.length; j++) {
      table.sizes[j] = up(orZero(this.sizes, parts[2 * j]) + orZero(this.sizes, parts[2 * j + 1]));
    }
    const isTaken = scratch.integers(this.scales.length);
    const gap = new Gap(this.sizes, scratch.floats(this.sizes.length));
    for (let k = 0; k < equations; k++) {
      const partner = this.equationNames.find(equationNames, k);
      const isPaired = partner !== NONE && isTaken[partner]++ === 0;
      table.scales[k] = isPaired ? this.scales[partner] : this.floor * stiffnessOf(linear, k);
      gap.add(linear, k, parts, 1);
      if (isPaired) gap.add(this.linear, partner, this.ownParts, -1);
      table.gaps[k] = up(gap.take() + (isPaired ? 0 : table.scales[k]));
    }
    return table;
  }

  /** With each state at its partner's value, unknown j of that system is our unknown `parts[2j]` less `parts[2j + 1]`. */
  private partsOf({ scratch, plus, minus }: System, partners: Int32Array): Int32Array {
    const parts = scratch.integers(2 * plus.length);
    const count = this.sizes.length;
    for (let j = 0; j < plus.length; j++) {
      const a = plus[j] === NONE ? NONE : partners[plus[j]];
      const b = minus[j] === NONE ? NONE : partners[minus[j]];
      const isPair = a !== NONE && b !== NONE;
      const same = isPair ? this.differences.get(a * count + b) : undefined;
      const opposite = isPair && same === undefined ? this.differences.get(b * count + a) : undefined;
      parts[2 * j] = same ?? (opposite === undefined ? a : NONE);
      parts[2 * j + 1] = opposite ?? (same === undefined ? b : NONE);
    }
    return parts;
  }
}

/** One equation less another, over the swept system's unknowns. */
class Gap {
  private readonly touched: number[] = [];
  private count: number = 0;
  /** Each sum in `coefficients` is off by less than EPS of its result. This adds up those results, times the sizes. */
  private rounded: number = 0;

  constructor(
    private readonly sizes: Float64Array,
    private readonly coefficients: Float64Array,
  ) {}

  add({ start, index, values }: LinearPart, k: number, parts: Int32Array, sign: number): void {
    const { coefficients, sizes, touched } = this;
    let { count, rounded } = this;
    for (let p = start[k], end = start[k + 1]; p < end; p++) {
      for (let part = 0, value = sign * values[p]; part < 2; part++, value = -value) {
        const j = parts[2 * index[p] + part];
        if (j === NONE) continue;
        touched[count++] = j;
        rounded += Math.abs((coefficients[j] += value)) * sizes[j];
      }
    }
    this.count = count;
    this.rounded = rounded;
  }

  /** Its most while the unknowns are within their sizes. It is then 0 again. */
  take(): number {
    const { coefficients, sizes, touched, count } = this;
    let total = EPS * this.rounded;
    for (let i = 0; i < count; i++) {
      total += Math.abs(coefficients[touched[i]]) * sizes[touched[i]];
      coefficients[touched[i]] = 0;
    }
    this.count = this.rounded = 0;
    return total * (1 + (count + 4) * EPS) + TINY;
  }
}

/** Finds a name among those that are listed. */
class Directory {
  /** By group, and then by label. */
  private readonly places: Map<string, Map<string, number>> = new Map();

  constructor(
    private readonly names: Names,
    listed: Iterable<number>,
  ) {
    const { groups, places } = names;
    for (const i of listed)
      this.places.set(groups[i], (this.places.get(groups[i]) ?? new Map()).set(places[i].label, i));
  }

  /** Most are where they were. A state's partner may be any unknown, so that need not be listed. */
  find({ groups, places }: Names, i: number): number {
    if (places[i] === this.names.places[i] && groups[i] === this.names.groups[i]) return i;
    return this.places.get(groups[i])?.get(places[i].label) ?? NONE;
  }
}
