/** Sets that grow by joining, such as the buses that closed switches fuse. An item starts as a set of its own. */
export class Groups<T> {
  private readonly parent = new Map<T, T>();

  /** The one item that stands for the set. */
  leader(item: T): T {
    let leader = item;
    for (let up = this.parent.get(leader); up !== undefined; up = this.parent.get(leader)) leader = up;
    // Pointing the whole path at the leader keeps long chains from being walked again.
    for (let at = item; at !== leader;) {
      const up = this.parent.get(at) as T;
      this.parent.set(at, leader);
      at = up;
    }
    return leader;
  }

  /** The leader of `a` leads both. */
  join(a: T, b: T): void {
    const leader = this.leader(a);
    const other = this.leader(b);
    if (leader !== other) this.parent.set(other, leader);
  }
}
