// Compiled and run by install-test in a project that has installed flowcert.
import { type Certificate, certify, check, loadCase, type Statement } from 'flowcert';

const grid = loadCase('demo');
const certificate: Certificate = await certify(grid, { inputs: [{ bus: 14, quantity: 'injection-p' }] });
const { valid, reason } = await check(grid, certificate);
if (!valid) throw new Error(reason);

export const statement: Statement = certificate;

// @ts-expect-error Types that resolved to `any` would let this through.
export const scale: string = certificate.scale;
