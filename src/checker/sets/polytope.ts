// The deviations u for which a stated linear power flow has a solution x̃ within every face. The faces keep x̃ within the
// cell's bounds, and the equations' errors are widened to take in the stated ones. So (x̃, u), with 0 for the constant and the
// remainders, is one more solution to which `Reduced` applies, and that ties each face to its row's `inputs`.
import type { Face, LinearForm, Polytope } from '../../certificate/certificate.js';
import type { Extent } from '../kernel/cells.js';
import type { ClaimedSet } from '../kernel/claimed-set.js';
import type { Condition, Conditions, InputBound } from '../kernel/conditions.js';
import type { Reduced } from '../kernel/elimination.js';
import { Form } from '../kernel/form.js';
import { Interval, real, sum, within } from '../kernel/interval.js';
import { demand } from '../kernel/refusal.js';
import type { System } from '../kernel/system.js';
import { aboutCentre, hullExtent, ONE_CELL_ABOUT_ZERO } from './ranges.js';
import type { FaceGroup, Risk } from './risk.js';

export function polytopeSet(polytope: Polytope, risk?: Risk): ClaimedSet {
  polytope.inputs.forEach(({ lower, upper }, i) => demand(lower <= 0 && 0 <= upper, `input ${i + 1} must reach 0`));
  for (const face of polytope.faces) {
    demand(face.lower < 0 && 0 < face.upper, `the face ${face.name} must have lower < 0 < upper`);
    demand(risk || (face.risk ?? face.parent) === undefined, `the face ${face.name} has a risk, and the claim none`);
  }
  return {
    ...ONE_CELL_ABOUT_ZERO,
    extentOf(cuts, centre): Extent {
      demand(cuts.length === 0 && centre.every((u) => u === 0), 'a polytope has one cell, with no cuts, about u = 0');
      const ranges = polytope.inputs.map(({ lower, upper }) => new Interval(lower, upper));
      return hullExtent([aboutCentre(ranges, centre)]);
    },
    boundRows(system, build): { bound: InputBound; lists: Conditions[] } {
      const faces = new Faces(polytope, system);
      const lists = build(faces);
      const groups = faces.pairWith(lists);
      return { bound: faces, lists: risk ? [...lists, risk.conditions(groups)] : lists };
    },
  };
}

class Faces implements InputBound {
  readonly needsEveryRow: boolean = true;
  /** Ours, for each of the polytope's. */
  private readonly columns: readonly number[];
  private readonly byName: ReadonlyMap<string, Face>;

  /** Widens the equations. */
  constructor(
    private readonly polytope: Polytope,
    private readonly system: System,
  ) {
    const { constant, states, unknowns, names, equationNames, offsets } = system;
    const variables = placesOf(
      polytope.variables,
      states.map((state) => names.at(state)),
      'variable',
    );
    this.columns = [...new Array(constant).keys(), ...variables.map((place) => unknowns[states[place]])];
    this.byName = new Map(polytope.faces.map((face) => [face.name, face]));
    const stated = polytope.equations.map(({ name }) => name);
    const own = offsets.map((_, k) => equationNames.at(k));
    placesOf(stated, own, 'equation').forEach((place, k) => system.admit(place, this.formOf(polytope.equations[k])));
  }

  range(name: string, row: Form, reduced: Reduced): Interval {
    return this.rangeOf(this.named(name, 1)[0], [row], [reduced]);
  }

  *strips(name: string, rows: readonly Form[], reduced: readonly Reduced[]): ReturnType<InputBound['strips']> {
    yield this.named(name, 2).map((face) => ({
      direction: face.direction ?? [],
      range: this.rangeOf(face, rows, reduced),
    }));
  }

  turnOf(name: string): Face['turn'] {
    return this.byName.get(`${name}_1`)?.turn;
  }

  /** Confirms that the faces are exactly those that the conditions need, and that they keep x̃ within the bounds. */
  pairWith(lists: readonly Conditions[]): FaceGroup[] {
    const groups = new Map<string, FaceGroup>();
    for (const list of lists) {
      for (let i = 0; i < list.length; i++) {
        const condition = list.at(i);
        if (typeof condition === 'number' || condition.face === undefined) continue;
        const faces = this.named(condition.face, condition.rows.length);
        if (condition.bound) this.confirmState(faces[0], condition.rows[0], condition.bound);
        const rows = (): readonly Form[] => (list.at(i) as Condition).rows;
        groups.set(condition.face, { faces, rows, slack: (...given) => this.slack(...given) });
      }
    }
    const used = new Set([...groups.values()].flatMap(({ faces }) => faces));
    const spare = this.polytope.faces.find((face) => !used.has(face));
    demand(!spare, `the face ${spare?.name} is unknown or repeated`);
    return [...groups.values()];
  }

  private confirmState(face: Face, row: Form, { lo, hi }: Interval): void {
    const { columns, mids: values, radii } = this.formOf(face);
    const same = row.columns.every(
      (column, i) => row.radii[i] === 0 && row.mids[i] === values[columns.indexOf(column)],
    );
    demand(
      same && columns.length === row.length && radii.every((radius) => radius === 0),
      `the face ${face.name} is not the state of that name`,
    );
    demand(lo <= face.lower && face.upper <= hi, `the face ${face.name} reaches beyond the cell's bounds`);
  }

  /** One face for a single row. A flow's two rows have several, numbered from 1. */
  private named(name: string, rows: number): Face[] {
    const faces: Face[] = [];
    const nameAt = (k: number): string => (rows === 1 ? name : `${name}_${k + 1}`);
    for (let k = 0; k < (rows === 1 ? 1 : 2) || (rows > 1 && this.byName.has(nameAt(k))); k++) {
      const face = this.byName.get(nameAt(k));
      demand(face, `the polytope lacks the face ${nameAt(k)}`);
      demand(!face.direction === (rows === 1), `the face ${face.name} ${rows === 1 ? 'has no' : 'needs a'} direction`);
      faces.push(face);
    }
    return faces;
  }

  private rangeOf(face: Face, rows: readonly Form[], reduced: readonly Reduced[]): Interval {
    return new Interval(face.lower, face.upper).plus(within(this.slack(face, rows, reduced)));
  }

  /** On the polytope, the face is this close to its combination of the rows' inputs·u. */
  private slack(face: Face, rows: readonly Form[], reduced: readonly Reduced[]): number {
    const weighted = (value: Interval, k: number): Interval =>
      face.direction ? value.times(face.direction[k]) : value;
    const gap = this.formOf(face);
    rows.forEach((row, k) =>
      this.system
        .overStates(row)
        .forEach((own, j) => this.system.isLinear(j) && gap.add(j, weighted(own, k).negated())),
    );
    const errors = reduced.map(({ error }, k) => weighted(within(error), k));
    return sum([...errors, gap.range(this.system)]).size;
  }

  private formOf({ name, columns, values }: LinearForm): Form {
    const form = new Form();
    values.forEach((value, i) => form.add(this.columns[columns[i]], real(value)));
    const whole = form.columns.length === columns.length && columns.length === values.length;
    demand(whole, `${name} needs one value for each column, and columns that exist and differ`);
    return form;
  }
}

/** The place of each stated name among our own, of which it must be a reordering. */
function placesOf(stated: readonly string[], own: readonly string[], kind: string): number[] {
  const left = new Map(own.map((name, place) => [name, place]));
  const places = stated.map((name) => {
    const place = left.get(name);
    demand(place !== undefined && left.delete(name), `the ${kind} ${name} is unknown or repeated`);
    return place;
  });
  demand(left.size === 0, `the polytope lacks the ${kind} ${[...left.keys()][0]}`);
  return places;
}
