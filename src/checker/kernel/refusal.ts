/** The certificate does not prove its claim. */
export class Refusal extends Error {}

/** State the condition so that NaN makes it false. */
export function demand(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Refusal(reason);
}

/** In a loop over the network, where `demand` would word its reason for every bus. */
export function refuse(reason: string): never {
  throw new Refusal(reason);
}
