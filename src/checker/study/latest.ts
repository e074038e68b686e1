/** Keeps the last value that was worked out, for as long as it is asked for with the very same keys. */
export class Latest<Value> {
  private kept?: { readonly keys: readonly unknown[]; readonly value: Value };

  /** `work` may read only the keys, and what never changes. A key that is an object must not change either. */
  of(keys: readonly unknown[], work: () => Value): Value {
    const { kept } = this;
    if (kept?.keys.every((key, i) => key === keys[i])) return kept.value;
    const value = work();
    this.kept = { keys, value };
    return value;
  }
}

/** Gives copies of plain data that no caller can change. Equal data get the same copy twice running, so it can be a key. */
export class Copier<Data> {
  private readonly latest: Latest<Data> = new Latest();

  of(data: Data): Data {
    const text = JSON.stringify(data);
    return this.latest.of([text], () => JSON.parse(text));
  }
}
