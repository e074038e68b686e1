import type { GLPK } from 'glpk.js/node';
import { rethrowWasmFailure } from './memory.js';

let loaded: Promise<GLPK> | undefined;

/** glpk.js is under the GPL, so it is loaded only when an LP is solved. */
export function loadGlpk(): Promise<GLPK> {
  return (loaded ??= import('glpk.js/node').then((module) => module.default()).catch(rethrowWasmFailure));
}
