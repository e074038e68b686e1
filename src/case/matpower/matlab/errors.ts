/** The file as a whole cannot be read: broken syntax, or a limit passed. */
export class Fatal extends Error {
  constructor(
    message: string,
    public line?: number,
  ) {
    super(message);
  }
}

/**
 * One statement cannot be evaluated. The variables that it could have changed then hold this in place of a value, and
 * it becomes an error only if the case depends on one of them. No Error subclass: loops may throw millions, and stack
 * traces are slow.
 */
export class Unknown {
  readonly kind = 'unknown';

  constructor(
    readonly message: string,
    public line?: number,
  ) {}
}

export function fail(message: string, line?: number): never {
  throw new Unknown(message, line);
}
