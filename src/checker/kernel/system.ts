// Equations about one cell's centre, in which each term that is not linear is a variable of its own: a remainder.
import { Form } from './form.js';
import { real, type Interval } from './interval.js';
import { demand } from './refusal.js';

/**
 * A quantity that lies in `range` while the state is within the cell's bounds. If two solutions for the same inputs
 * differ in no row by more than m times that row's weight, then this quantity differs by at most m times `weight`.
 */
export interface Bounded {
  readonly range: Interval;
  readonly weight: number;
}

/** A linear function of the states that the cell bounds. `name` is for messages, and `face` is its name in a polytope. */
export interface BoundedRow extends Bounded {
  readonly name: string;
  readonly face: string;
  readonly form: Form;
}

/** The equations `forms[k]·v = 0`. The variables v are the inputs' distances Δu, the number 1, the states and the remainders. */
export class System {
  readonly forms: Form[] = [];
  readonly equationNames: string[] = [];
  /** By column. */
  readonly ranges: Interval[] = [];
  readonly weights: number[] = [];
  /** The columns of each kind. Input i is in column i. */
  readonly inputs: readonly number[];
  readonly constant: number;
  readonly states: number[] = [];
  readonly remainders: number[] = [];
  readonly stateNames: string[] = [];
  /** By column: its place among the states, or -1. */
  readonly stateAt: number[] = [];
  /** Together these bound every state. Each is built when its turn comes, which keeps the memory small. */
  readonly rows: (() => BoundedRow)[] = [];
  /** For each of the cell's links: by column, the states of the solution there. */
  readonly atLinks: Interval[][];

  constructor(deviations: readonly Interval[], links: number) {
    this.inputs = deviations.map((range) => this.variable({ range, weight: 0 }));
    this.constant = this.variable({ range: real(1), weight: 0 });
    this.atLinks = Array.from({ length: links }, () => []);
  }

  at(column: number): Bounded {
    return { range: this.ranges[column], weight: this.weights[column] };
  }

  /** Whether the column is an input's or a state's. */
  isLinear(column: number): boolean {
    return column < this.constant || this.stateAt[column] >= 0;
  }

  /** A state whose bounds follow from those of other rows, as a sum of them along a path does. */
  impliedState(name: string, bounds: Bounded, atLinks: readonly Interval[]): number {
    const column = this.variable(bounds);
    this.stateAt[column] = this.states.push(column) - 1;
    this.stateNames.push(name);
    this.atLinks.forEach((states, link) => (states[column] = atLinks[link]));
    return column;
  }

  /** A state that is a row of its own. */
  state(face: string, name: string, bounds: Bounded, atLinks: readonly Interval[]): number {
    const column = this.impliedState(face, bounds, atLinks);
    this.rows.push(() => ({ name, face, form: new Form().add(column, real(1)), ...this.at(column) }));
    return column;
  }

  /** It must be continuous within the cell's bounds. */
  remainder(bounds: Bounded): number {
    const column = this.variable(bounds);
    this.remainders.push(column);
    return column;
  }

  equation(name: string, form: Form): Form {
    this.equationNames.push(name);
    this.forms.push(form);
    return form;
  }

  confirmSquare(): void {
    demand(this.forms.length === this.states.length, 'the model does not have one equation for each state');
  }

  private variable({ range, weight }: Bounded): number {
    this.stateAt.push(-1);
    this.weights.push(weight);
    return this.ranges.push(range) - 1;
  }
}
