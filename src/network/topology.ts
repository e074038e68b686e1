import type { Branches } from './network.js';

/** The branches at each bus: bus k has `branch[p]`, leading to `neighbour[p]`, for `start[k] ≤ p < start[k + 1]`. */
export interface Incidence {
  readonly start: Int32Array;
  readonly branch: Int32Array;
  readonly neighbour: Int32Array;
}

export function incidence(busCount: number, { count, from, to }: Pick<Branches, 'count' | 'from' | 'to'>): Incidence {
  const start = new Int32Array(busCount + 1);
  for (let l = 0; l < count; l++) {
    start[from[l] + 1]++;
    start[to[l] + 1]++;
  }
  for (let k = 0; k < busCount; k++) start[k + 1] += start[k];
  const next = start.slice();
  const branch = new Int32Array(2 * count);
  const neighbour = new Int32Array(2 * count);
  for (let l = 0; l < count; l++) {
    branch[next[from[l]]] = l;
    neighbour[next[from[l]]++] = to[l];
    branch[next[to[l]]] = l;
    neighbour[next[to[l]]++] = from[l];
  }
  return { start, branch, neighbour };
}

/** Each bus's island, numbered from 0 in order of their first bus. The branches in `opened` join nothing. */
export function findIslands(
  busCount: number,
  { count, from, to }: Pick<Branches, 'count' | 'from' | 'to'>,
  opened: readonly number[] = [],
): Int32Array {
  // At first each bus points to a lower one of its island, and the lowest to itself.
  const island = new Int32Array(busCount);
  for (let k = 0; k < busCount; k++) island[k] = k;
  const lowest = (bus: number): number => {
    let k = bus;
    while (island[k] !== k) k = island[k] = island[island[k]];
    return k;
  };
  const isOpen = new Uint8Array(count);
  for (const l of opened) isOpen[l] = 1;
  for (let l = 0; l < count; l++) {
    if (isOpen[l]) continue;
    const one = lowest(from[l]);
    const other = lowest(to[l]);
    island[Math.max(one, other)] = Math.min(one, other);
  }
  for (let k = 0, islands = 0; k < busCount; k++) island[k] = island[k] === k ? islands++ : island[island[k]];
  return island;
}

/** How a tree reaches a bus. */
export interface TreeStep {
  readonly bus: number;
  readonly parent: number;
  readonly branch: number;
}

/** Breadth first from `roots`, parents before children. A `lastResort` branch is taken only when no other leads on. */
export function spanningTree(
  busCount: number,
  branches: Branches,
  roots: readonly number[],
  lastResort: (l: number) => boolean = () => false,
): TreeStep[] {
  const { start, branch, neighbour } = incidence(busCount, branches);
  const reached = new Uint8Array(busCount);
  const tree: TreeStep[] = [];
  const preferred: TreeStep[] = [];
  const deferred: TreeStep[] = [];
  const leave = (parent: number): void => {
    for (let p = start[parent]; p < start[parent + 1]; p++) {
      if (reached[neighbour[p]]) continue;
      (lastResort(branch[p]) ? deferred : preferred).push({ bus: neighbour[p], parent, branch: branch[p] });
    }
  };
  for (const root of roots) reached[root] = 1;
  for (const root of roots) leave(root);
  for (let i = 0, j = 0; i < preferred.length || j < deferred.length;) {
    const step = i < preferred.length ? preferred[i++] : deferred[j++];
    if (reached[step.bus]) continue;
    reached[step.bus] = 1;
    tree.push(step);
    leave(step.bus);
  }
  return tree;
}
