import type { Case } from '../src/case/case.js';
import { NoAnswerError } from '../src/errors.js';
import { buildNetwork } from '../src/network/build.js';
import { solveBase } from '../src/powerflow/base.js';
import { prepareGrid } from '../src/powerflow/grid.js';
import { warn } from './terminal.js';

/** Tells of a case's oddities before long work is spent on it. A suspect base point is one, so this solves the case. */
export function warnAbout(c: Case): void {
  const network = buildNetwork(c);
  warn(network.warnings);
  try {
    warn(solveBase(prepareGrid(network)).warnings);
  } catch (error) {
    // The command meets this again, and reports it in its own way.
    if (!(error instanceof NoAnswerError)) throw error;
  }
}
