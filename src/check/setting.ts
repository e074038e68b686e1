// What a study means on its case: the inputs, the base point and the shares of the imbalance.
import type { Case } from '../case/case.js';
import type { Study, StudyInput } from '../study/study.js';
import { dispatch, finder, gridOf, nodesOf, Point, setPoint, type Grid, type Node } from './grid.js';
import { guessBase, type BaseGuess } from './hints.js';
import { complex, real, sum, type Complex, type Interval } from './interval.js';
import { demand } from './refusal.js';

export interface Input extends StudyInput {
  readonly bus: number;
  readonly node: Node;
  readonly min: number;
  readonly max: number;
  /** κ: the injection per unit of the input. Undefined for a voltage input. */
  readonly power?: Complex;
}

/** A bus's part in the imbalance that is kept at the bus `reference`. */
export interface Share {
  readonly reference: Node;
  readonly share: Interval;
}

export interface Setting {
  /** Whether the rules of flowcert-certificate/1 apply. */
  readonly firstFormat: boolean;
  /** The base point of the intact network, which fixes the limits. */
  readonly intact: Point;
  /** The network of the claim, and each bus's injection there at zero deviation. */
  readonly grid: Grid;
  readonly schedule: readonly Complex[];
  readonly inputs: readonly Input[];
  /** Positive shares only. */
  readonly shares: ReadonlyMap<Node, Share>;
}

export function settingOf(c: Case, study: Study, outage?: number, firstFormat: boolean = false): Setting {
  const nodes = nodesOf(c);
  const intact = basePoint(gridOf(c, nodes), guessBase(c, undefined, firstFormat));
  demand(outage === undefined || intact.grid.branches.has(outage), `branch ${outage} is not in service`);
  const grid = outage === undefined ? intact.grid : gridOf(c, nodes, outage);
  // An outage changes the losses, and the balance covers that. In the first format the references alone did.
  const scheduled = firstFormat && outage !== undefined ? basePoint(grid, guessBase(c, outage, true)) : intact;
  const schedule = nodes.map((node) => {
    const { re, im } = dispatch(grid, node);
    return complex(node.kind === 'reference' ? scheduled.outflow(node).re.mid : re, im);
  });
  const [inputs, shares] = [inputsOf(grid, study), sharesOf(intact.grid, study)];
  return { firstFormat, intact, grid, schedule, inputs, shares };
}

/** The solver's voltages, once they meet our own equations to 1e-9 p.u. plus what rounding explains. */
function basePoint(grid: Grid, guess: BaseGuess): Point {
  const vm = grid.nodes.map((node) => setPoint(node) ?? guess.vm[node.index]);
  const va = grid.nodes.map((node) => (node.kind === 'reference' ? node.va : guess.va[node.index]));
  const point = new Point(grid, vm, va);
  if (!unsolvedNode(point)) return point;
  // Across a very short line, the last bit of an angle is worth more power than that.
  const steps = guess.fineAngles(
    grid.nodes.map((node) => (node.kind === 'reference' ? 0 : shortfall(point, node).re.mid)),
  );
  const fine = grid.nodes.map((node) => (node.kind === 'reference' ? 0 : steps[node.index]));
  const finer = new Point(grid, vm, va, fine);
  const node = unsolvedNode(fine.every((step) => Math.abs(step) < 1e-11) ? finer : point);
  demand(!node, `the base point does not solve the power flow at bus ${node?.number}`);
  return finer;
}

const shortfall = (point: Point, node: Node): Complex =>
  point.outflow(node).conjugate().negated().plus(dispatch(point.grid, node));

function unsolvedNode(point: Point): Node | undefined {
  const vanishes = ({ mid, radius }: Interval): boolean => Math.abs(mid) < 1e-9 + 4 * radius;
  return point.grid.nodes.find((node) => {
    const { re, im } = shortfall(point, node);
    const solved = (node.kind === 'reference' || vanishes(re)) && (node.kind !== 'PQ' || vanishes(im));
    return !(solved && point.vm[node.index] > 0);
  });
}

function inputsOf({ nodes, baseMVA }: Grid, study: Study): Input[] {
  const find = finder(nodes);
  return study.inputs.flatMap((input) => {
    const { bus, quantity, min = -Infinity, max = Infinity } = input;
    return (bus === 'loads' ? nodes.filter(({ pd }) => pd > 0) : [find(bus)]).map((node): Input => {
      demand(node, `the study has an input at bus ${bus}, which is not in service`);
      const fits = quantity === 'gen-p' ? node.kind === 'PV' : quantity !== 'voltage' || node.kind !== 'PQ';
      demand(fits, `the study has a ${quantity} input at bus ${node.number}, which is a ${node.kind} bus`);
      const megawatts = {
        'load-p': complex(-1),
        'load-q': complex(0, -1),
        'load-scale': complex(node.pd, node.qd).over(-100),
        'injection-p': complex(1),
        'injection-q': complex(0, 1),
        'gen-p': complex(1),
        voltage: undefined,
      }[quantity];
      return { ...input, bus: node.number, node, min, max, power: megawatts?.over(baseMVA) };
    });
  });
}

/** The listed buses of an island share its imbalance. Where none is listed, each reference covers its own. */
function sharesOf({ nodes, root }: Grid, { balance }: Study): Map<Node, Share> {
  const factors = factorsOf(nodes, balance === 'slack' ? {} : balance.participation);
  const totals = new Map<Node, Interval>();
  for (const [{ index }, factor] of factors) totals.set(root[index], factor.plus(totals.get(root[index]) ?? 0));
  const shares = new Map<Node, Share>();
  for (const node of nodes) {
    const [reference, factor] = [root[node.index], factors.get(node)];
    const total = totals.get(reference);
    if (total) {
      const shared = total.lo > 0 && (node.kind !== 'reference' || node === reference);
      demand(shared, `the island of bus ${node.number} needs one reference and a positive participation factor`);
      if (factor && factor.mid > 0) shares.set(node, { reference, share: factor.over(total) });
    } else if (node.kind === 'reference') shares.set(node, { reference: node, share: real(1) });
  }
  return shares;
}

function factorsOf(nodes: readonly Node[], listed: 'pmax' | Readonly<Record<string, number>>): Map<Node, Interval> {
  const find = finder(nodes);
  const entries: [Node | undefined, number[]][] =
    listed === 'pmax'
      ? nodes.filter(({ kind }) => kind !== 'PQ').map((node) => [node, node.generators.map(({ pmax }) => pmax)])
      : Object.entries(listed).map(([bus, factor]) => [find(Number(bus)), [factor]]);
  return new Map(
    entries.map(([node, parts]) => {
      demand(node && node.kind !== 'PQ', 'the study shares the imbalance with a bus that is not PV or reference');
      const factor = parts.reduce((a, b) => a + b);
      demand(factor < Infinity, `the participation factor of bus ${node.number} is infinite`);
      return [node, factor > 0 ? sum(parts) : real(0)];
    }),
  );
}
