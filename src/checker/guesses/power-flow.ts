// Solutions of the power flow, from the solver that the certifier uses too. The checker confirms their residuals.
import type { Case } from '../../case/case.js';
import type { Cell, Certificate } from '../../certificate/certificate.js';
import { type Contingency, contingencyOf, elementsKey, INTACT, isIntact } from '../../network/contingency.js';
import { hasBand, positionIn } from '../../solver/devices/positions.js';
import type { Grid } from '../../solver/grid.js';
import type { State } from '../../solver/state.js';
import { CentreSolver } from '../../study/centres.js';
import { afterOutage, unmovedOutage } from '../../study/outage.js';
import type { Problem } from '../../study/problem.js';
import { resolveStudy, unmovedGrid, unmovedSolution } from '../../study/resolve.js';
import type { Study } from '../../study/study.js';
import type { Link } from '../kernel/chain.js';
import { demand } from '../kernel/refusal.js';
import type { GuessedSolution } from '../model/point.js';
import { Copier, Latest } from '../study/latest.js';

function guessOf({ network, devices }: Grid, state: State): GuessedSolution {
  const positions = devices.flatMap((device, place) =>
    hasBand(device) ? positionIn(network, device, place, state) : [],
  );
  return {
    vm: state.vm,
    // Rounded as in a cell's centre, whose flows are then the base point's.
    va: state.va.map((radians) => (radians * 180) / Math.PI),
    imbalance: state.imbalance,
    positions,
  };
}

/**
 * Keeps the last grid, study and outage that it has solved. A campaign takes its problems from here too, and so solves
 * each base point once for the certifier and the checker.
 */
export class PowerFlowGuesses {
  private readonly studies: Copier<Study> = new Copier();
  private readonly settings: Copier<Study> = new Copier();
  private readonly unmoved: Latest<Grid> = new Latest();
  private readonly intact: Latest<Problem> = new Latest();
  private readonly outage: Latest<Problem> = new Latest();

  constructor(private readonly c: Case) {}

  base(study: Study, moved: boolean): GuessedSolution {
    const state = moved ? this.problemOf(study).base : unmovedSolution(this.gridOf(study))?.state;
    demand(state, 'the case has no solution before the moves, so no limit can be held or dropped');
    return guessOf(this.gridOf(study), state);
  }

  afterOutage(study: Study, lost: Contingency): GuessedSolution {
    const intact = this.problemOf(study);
    const solved = !intact.unmoved && this.outage.kept([intact, elementsKey(lost)]);
    const problem = solved || unmovedOutage(intact, lost);
    return guessOf(problem, problem.base);
  }

  atLinks(certificate: Certificate, links: readonly Link[]): GuessedSolution[] {
    const problem = this.problemOf(certificate.study, contingencyOf(certificate));
    let solver: CentreSolver | undefined;
    const solve = ({ centre }: Cell, deviation: Link['deviation']): State => {
      const state = (solver ??= new CentreSolver(problem, certificate.proof.numbers?.controls)).solve(
        centre,
        deviation.map(({ mid }) => mid),
      );
      demand(state, 'no solution follows from the centre of a cell to where it meets the next');
      return state;
    };
    return links.map(({ cells, deviation }) =>
      guessOf(problem, cells.length === 1 ? problem.base : solve(cells[0], deviation)),
    );
  }

  problemOf(study: Study, lost: Contingency = INTACT): Problem {
    const own = this.studies.of(study);
    const intact = this.intact.of([own], () => resolveStudy(this.c, own, { unmoved: this.gridOf(own) }));
    if (isIntact(lost)) return intact;
    return { ...this.outage.of([intact, elementsKey(lost)], () => afterOutage(intact, lost)), contingency: lost };
  }

  /** The steps of a series share it, and so do the buses of a hosting campaign. */
  gridOf(study: Study): Grid {
    const own = this.settings.of({ ...study, moves: undefined, inputs: [], objective: 'robustness' });
    return this.unmoved.of([own], () => unmovedGrid(this.c, own));
  }
}
