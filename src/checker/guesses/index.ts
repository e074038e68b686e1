// Guesses, which need no trust: a solution's residual is bounded, and the proof holds for any multipliers.
import { Arena } from '../../linalg/arena.js';
import { Simplex } from '../../linalg/simplex.js';
import type { Guesses } from '../open.js';
import type { KnownCase } from '../study/known-case.js';
import { Jacobians } from './jacobians.js';
import { PowerFlowGuesses } from './power-flow.js';
import { slabMultiplier } from './slab.js';

const solvers = new WeakMap<KnownCase, PowerFlowGuesses>();
const factorised = new WeakMap<KnownCase, Jacobians>();

export function solverOf(known: KnownCase): PowerFlowGuesses {
  const solver = solvers.get(known) ?? new PowerFlowGuesses(known.c);
  solvers.set(known, solver);
  return solver;
}

/** For one certificate, on one thread. The factors of each cell take over the `arena` from those of the last. */
export function createGuesses(known: KnownCase, arena: Arena = new Arena()): Guesses {
  const solver = solverOf(known);
  const jacobians = factorised.get(known) ?? new Jacobians();
  factorised.set(known, jacobians);
  return {
    base: (study, moved) => solver.base(study, moved),
    afterOutage: (study, lost) => solver.afterOutage(study, lost),
    atLinks: (certificate, links) => solver.atLinks(certificate, links),
    linear: jacobians.solverIn(arena),
    slabMultiplier,
    rowMultipliers(rows, ranges) {
      const simplex = new Simplex(rows, ranges);
      return (c) => simplex.maximise(c as Float64Array).multipliers;
    },
  };
}
