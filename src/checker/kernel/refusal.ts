/** The certificate does not prove its claim. */
export class Refusal extends Error {}

/** State the condition so that NaN makes it false. */
export function demand(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Refusal(reason);
}
