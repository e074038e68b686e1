import { isBandAlone } from '../../src/study/study.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { Findings } from '../findings/findings.js';
import { figure, percent } from '../format.js';
import { type Cell, type Column, names, numbers, pageOnly, type Part, section, table } from '../model.js';

export interface PaperFigures {
  readonly coveringRatio: number;
  readonly tightness: number;
}

const NOTE =
  'Nguyen, Dvijotham and Turitsyn, “Constructing Convex Inner Approximations of Steady-State Security Regions”. The paper does not say which two loads it varied, so the figures are only loosely comparable. Its tightness is the ratio within the plane: how far a set goes toward the boundary where it comes nearest.';

/** Table I of the paper, by the MATPOWER case of each size. */
export const TABLE_I: ReadonlyMap<string, PaperFigures> = new Map([
  ['case9', { coveringRatio: 0.06, tightness: 1 }],
  ['case39', { coveringRatio: 0.4102, tightness: 1 }],
  ['case57', { coveringRatio: 0.53, tightness: 0.833 }],
  ['case118', { coveringRatio: 0.083, tightness: 1 }],
  ['case300', { coveringRatio: 0.13, tightness: 0.645 }],
  ['case1354pegase', { coveringRatio: 0.036, tightness: 0.335 }],
]);

/**
 * The paper's row for a study in its set-up: the robust box of two active loads without caps, about the case's own base point,
 * with voltages within 1% of base, and with generators that hold their voltage while the slack covers each change.
 */
export function paperFigures({ case: { name }, inputs, study, scope, claim }: Findings): PaperFigures | undefined {
  const { voltage } = study.limits;
  const isBox = objectiveOf(study).weights === 'proportions' && claim?.shape === 'box';
  const freeLoads = inputs.filter(({ quantity, min, max }) => quantity === 'load-p' && (min ?? max) === undefined);
  const isPair = inputs.length === 2 && freeLoads.length === 2;
  const isBanded = isBandAlone(voltage) && voltage.band === 0.01;
  const isPlain =
    scope.balance === 'slack' &&
    !(scope.switching ?? scope.moves ?? scope.outage ?? scope.generatorOutage ?? scope.contingency);
  return isBox && isPair && isBanded && isPlain ? TABLE_I.get(name) : undefined;
}

interface BesidePaper {
  readonly name: Cell;
  /** Which of our sets or methods it is. */
  readonly set: string;
  readonly ours: Readonly<Record<keyof PaperFigures, number | null>>;
  readonly paper: PaperFigures;
}

export function paperSection(rows: readonly BesidePaper[]): Part {
  const share = (value: number | null): Cell => value !== null && { text: percent(value), meter: value };
  const columns: Column<BesidePaper>[] = [
    names('Case', ({ name }) => name),
    names('Ours', ({ set }) => set),
    numbers('Covering ratio, ours', ({ ours }) => share(ours.coveringRatio)),
    numbers('Covering ratio, paper', ({ paper }) => share(paper.coveringRatio)),
    numbers('Tightness, ours', ({ ours }) => ours.tightness !== null && figure(ours.tightness, 3)),
    numbers('Tightness, paper', ({ paper }) => figure(paper.tightness, 3)),
  ];
  return pageOnly(section('Beside Table I of the paper', table(rows, columns, 'whole'), NOTE));
}
