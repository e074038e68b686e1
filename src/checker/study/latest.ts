/** Keeps the last value that was worked out, for as long as it is asked for with the very same keys. */
export class Latest<Value extends object> {
  private last?: { readonly keys: readonly unknown[]; readonly value: Value };

  /** `work` may read only the keys, and what never changes. A key that is an object must not change either. */
  of(keys: readonly unknown[], work: () => Value): Value {
    const value = this.kept(keys) ?? work();
    this.last = { keys, value };
    return value;
  }

  kept(keys: readonly unknown[]): Value | undefined {
    return this.last?.keys.every((key, i) => key === keys[i]) ? this.last.value : undefined;
  }
}

/** Gives copies of plain data that no caller can change. Equal data get the same copy twice running, so it can be a key. */
export class Copier<Data extends object> {
  private readonly latest: Latest<Data> = new Latest();

  of(data: Data): Data {
    const text = JSON.stringify(data);
    return this.latest.of([text], () => JSON.parse(text));
  }
}
