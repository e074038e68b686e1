// Approximate minimum degree (Amestoy, Davis and Duff) on a quotient graph. An eliminated node becomes an "element"
// that stands for the clique of its neighbours, so the graph never grows. Nodes with equal neighbourhoods are merged
// and carry a weight. A node's degree is bounded by adding up its elements' sizes outside the newest element.

const NONE = -1;

/** An undirected graph without loops: node i has the neighbours `index[p]` for `start[i] ≤ p < start[i + 1]`. */
export interface Graph {
  readonly start: Int32Array;
  readonly index: Int32Array;
  /** How many unknowns each node stands for. Default 1. */
  readonly weight?: Int32Array;
}

/** An elimination order with little fill, in which each subtree of the elimination is contiguous. */
export function minimumDegreeOrder(graph: Graph): Int32Array {
  return new QuotientGraph(graph).eliminateAll();
}

/** Doubly linked lists of nodes, one for each key. */
class Buckets {
  private readonly head: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;
  private readonly key: Int32Array;
  private lowest: number = 0;

  constructor(size: number, highestKey: number) {
    this.head = new Int32Array(highestKey + 1).fill(NONE);
    this.next = new Int32Array(size);
    this.previous = new Int32Array(size);
    this.key = new Int32Array(size);
  }

  insert(node: number, key: number): void {
    const first = this.head[key];
    this.key[node] = key;
    this.next[node] = first;
    this.previous[node] = NONE;
    if (first !== NONE) this.previous[first] = node;
    this.head[key] = node;
    if (key < this.lowest) this.lowest = key;
  }

  remove(node: number): void {
    const before = this.previous[node];
    const after = this.next[node];
    if (after !== NONE) this.previous[after] = before;
    if (before !== NONE) this.next[before] = after;
    else this.head[this.key[node]] = after;
  }

  takeLowest(): number {
    while (this.head[this.lowest] === NONE) this.lowest++;
    const node = this.head[this.lowest];
    this.remove(node);
    return node;
  }
}

class QuotientGraph {
  private readonly size: number;
  /** Every adjacency list. A node's holds its elements and then its neighbours; an element's holds its nodes. */
  private pool: Int32Array;
  private used: number;
  private readonly start: Int32Array;
  private readonly length: Int32Array;
  private readonly elementCount: Int32Array;
  /** How many unknowns a node stands for; 0 once it is merged or eliminated. */
  private readonly weight: Int32Array;
  /**
   * For a node, an upper bound on the total weight of its neighbours. For an element, the total weight of its nodes.
   */
  private readonly degree: Int32Array;
  /** The element that absorbed an element. */
  private readonly parent: Int32Array;
  /** Links the nodes that are eliminated together into a circular list. */
  private readonly companion: Int32Array;
  /** For a node, the latest pivot whose element holds it. For an element, the latest whose element overlaps it. */
  private readonly touched: Int32Array;
  /** The weight of an element's nodes that are not in the current pivot's element. */
  private readonly outside: Int32Array;
  private readonly hash: Int32Array;
  private readonly hashHead: Int32Array;
  private readonly hashNext: Int32Array;
  private readonly seen: Int32Array;
  private comparisons: number = 0;
  private readonly buckets: Buckets;
  private remaining: number;

  constructor({ start, index, weight }: Graph) {
    const size = (this.size = start.length - 1);
    const column = (value: number): Int32Array => new Int32Array(size).fill(value);
    this.used = start[size];
    this.pool = new Int32Array(2 * this.used + size);
    this.pool.set(index.subarray(0, this.used));
    this.start = start.slice(0, size);
    this.length = this.start.map((first, i) => start[i + 1] - first);
    this.weight = weight?.slice() ?? column(1);
    this.remaining = this.weight.reduce((sum, part) => sum + part, 0);
    this.degree = column(0);
    for (let i = 0; i < size; i++)
      for (let p = start[i]; p < start[i + 1]; p++) this.degree[i] += this.weight[index[p]];
    this.elementCount = column(0);
    this.parent = column(NONE);
    this.companion = column(0).map((_, i) => i);
    this.touched = column(NONE);
    this.outside = column(0);
    this.hash = column(0);
    this.hashHead = column(NONE);
    this.hashNext = column(NONE);
    this.seen = column(0);
    this.buckets = new Buckets(size, this.remaining);
    for (let i = size - 1; i >= 0; i--) this.buckets.insert(i, this.degree[i]);
  }

  eliminateAll(): Int32Array {
    const pivots: number[] = [];
    while (this.remaining > 0) {
      const pivot = this.buckets.takeLowest();
      pivots.push(pivot);
      this.formElement(pivot);
      const first = this.start[pivot];
      const end = first + this.length[pivot];
      for (let p = first; p < end; p++) this.measureElements(this.pool[p], pivot);
      for (let p = first; p < end; p++) this.prune(this.pool[p], pivot);
      for (let p = first; p < end; p++) this.mergeTwins(this.pool[p]);
      this.requeue(pivot);
    }
    return this.postorder(pivots);
  }

  /** Turns the pivot into an element that holds its neighbours and the nodes of its elements, which it absorbs. */
  private formElement(pivot: number): void {
    if (this.used + this.remaining > this.pool.length) {
      const larger = new Int32Array(2 * this.pool.length + this.remaining);
      larger.set(this.pool);
      this.pool = larger;
    }
    const { pool, start, length } = this;
    const first = this.used;
    const neighbours = start[pivot] + this.elementCount[pivot];
    this.remaining -= this.weight[pivot];
    this.weight[pivot] = this.degree[pivot] = 0;
    for (let p = start[pivot]; p < neighbours; p++) {
      const element = pool[p];
      this.gather(start[element], start[element] + length[element], pivot);
      this.parent[element] = pivot;
    }
    this.gather(neighbours, start[pivot] + length[pivot], pivot);
    start[pivot] = first;
    length[pivot] = this.used - first;
  }

  private gather(first: number, end: number, pivot: number): void {
    const { pool, weight, touched } = this;
    for (let p = first; p < end; p++) {
      const node = pool[p];
      if (weight[node] === 0 || touched[node] === pivot) continue;
      touched[node] = pivot;
      pool[this.used++] = node;
      this.degree[pivot] += weight[node];
      this.buckets.remove(node);
    }
  }

  private measureElements(node: number, pivot: number): void {
    const { pool, touched, outside } = this;
    for (let p = this.start[node], end = p + this.elementCount[node]; p < end; p++) {
      const element = pool[p];
      if (touched[element] !== pivot) outside[element] = this.degree[element];
      touched[element] = pivot;
      outside[element] -= this.weight[node];
    }
  }

  /** Drops from a node's list what the new element covers, and bounds its degree outside that element. */
  private prune(node: number, pivot: number): void {
    const { pool, weight, parent, outside } = this;
    const first = this.start[node];
    const neighbours = first + this.elementCount[node];
    let kept = first;
    let degree = 0;
    let sum = 0;
    for (let p = first; p < neighbours; p++) {
      const element = pool[p];
      if (parent[element] === NONE && outside[element] === 0) parent[element] = pivot;
      if (parent[element] !== NONE) continue;
      degree += outside[element];
      sum += pool[kept++] = element;
    }
    const elementsEnd = kept;
    for (let p = neighbours, end = first + this.length[node]; p < end; p++) {
      const other = pool[p];
      if (weight[other] === 0 || this.touched[other] === pivot) continue;
      degree += weight[other];
      sum += pool[kept++] = other;
    }
    if (degree === 0) {
      // The node has no neighbour outside the new element, so eliminating it with the pivot causes no fill.
      this.remaining -= weight[node];
      this.degree[pivot] -= weight[node];
      this.join(pivot, node);
      return;
    }
    // The new element fits into the node's list, which has just lost the pivot or one of the pivot's elements.
    pool[kept] = pool[elementsEnd];
    pool[elementsEnd] = pivot;
    this.length[node] = kept + 1 - first;
    this.elementCount[node] = elementsEnd + 1 - first;
    this.degree[node] = Math.min(this.degree[node], degree);
    const hash = (this.hash[node] = sum % this.size);
    this.hashNext[node] = this.hashHead[hash];
    this.hashHead[hash] = node;
  }

  /** Merges the nodes with equal lists among those that share this node's hash. */
  private mergeTwins(node: number): void {
    const { pool, start, length, weight, hashNext, seen } = this;
    if (weight[node] === 0) return;
    const first = this.hashHead[this.hash[node]];
    this.hashHead[this.hash[node]] = NONE;
    for (let i = first; i !== NONE && hashNext[i] !== NONE; i = hashNext[i]) {
      if (weight[i] === 0) continue;
      const stamp = ++this.comparisons;
      for (let p = start[i]; p < start[i] + length[i]; p++) seen[pool[p]] = stamp;
      for (let j = hashNext[i]; j !== NONE; j = hashNext[j]) {
        let same = weight[j] > 0 && length[j] === length[i];
        for (let p = start[j]; same && p < start[j] + length[j]; p++) same = seen[pool[p]] === stamp;
        if (!same) continue;
        weight[i] += weight[j];
        this.join(i, j);
      }
    }
  }

  private join(leader: number, follower: number): void {
    const after = this.companion[leader];
    this.companion[leader] = this.companion[follower];
    this.companion[follower] = after;
    this.weight[follower] = 0;
  }

  /** Adds the new element's weight to the degrees of its nodes, and files them under their new degrees. */
  private requeue(pivot: number): void {
    const { pool, weight, degree } = this;
    const first = this.start[pivot];
    let kept = first;
    for (let p = first, end = first + this.length[pivot]; p < end; p++) {
      const node = pool[p];
      if (weight[node] === 0) continue;
      degree[node] = Math.min(degree[node] + degree[pivot], this.remaining) - weight[node];
      this.buckets.insert(node, degree[node]);
      pool[kept++] = node;
    }
    this.length[pivot] = kept - first;
    this.used = kept;
  }

  /**
   * Reorders the pivots so that children come before parents and each subtree is contiguous. The fill is the same, and
   * solves make better use of the cache.
   */
  private postorder(pivots: readonly number[]): Int32Array {
    const { parent, companion } = this;
    const subtree = new Int32Array(this.size);
    for (const pivot of pivots) {
      subtree[pivot]++;
      for (let i = companion[pivot]; i !== pivot; i = companion[i]) subtree[pivot]++;
      if (parent[pivot] !== NONE) subtree[parent[pivot]] += subtree[pivot];
    }
    const order = new Int32Array(this.size);
    const freeEnd = new Int32Array(this.size);
    let rootsEnd = this.size;
    for (const pivot of pivots.toReversed()) {
      let end = parent[pivot] === NONE ? rootsEnd : freeEnd[parent[pivot]];
      if (parent[pivot] === NONE) rootsEnd -= subtree[pivot];
      else freeEnd[parent[pivot]] -= subtree[pivot];
      for (let i = companion[pivot]; i !== pivot; i = companion[i]) order[--end] = i;
      order[--end] = pivot;
      freeEnd[pivot] = end;
    }
    return order;
  }
}
