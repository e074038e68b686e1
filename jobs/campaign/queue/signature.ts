// With the same secret on both sides, a worker vouches for a result, and the submitter need not check it.
import { createHmac, timingSafeEqual } from 'node:crypto';

export function sharedSecret(): string | undefined {
  return process.env.FLOWCERT_QUEUE_KEY || undefined;
}

/** Covers the task's key too, so that one task's result cannot pass for another's. */
export function sign(secret: string, key: string, result: unknown): string {
  return createHmac('sha256', secret).update(key).update(JSON.stringify(result)).digest('hex');
}

export function isSigned(secret: string, key: string, result: unknown, signature: string): boolean {
  return timingSafeEqual(Buffer.from(sign(secret, key, result), 'hex'), Buffer.from(signature, 'hex'));
}
