// What a study means on its case: the inputs, the base point and the shares of the imbalance.
import type { Case } from '../../case/case.js';
import type { Certificate } from '../../certificate/certificate.js';
import type { Study, StudyInput } from '../../study/study.js';
import { Flows, gridOf, nodesOf, type Grid, type Node } from './grid.js';
import { complex, real, sum, type Complex, type Interval } from './interval.js';
import { demand } from './refusal.js';

/** A solution of the power flow, in p.u. and degrees. `firstRoot` asks for the first that Newton's method reaches. */
export type GuessBase = (c: Case, outage: number | undefined, firstRoot: boolean) => BaseGuess;
export interface BaseGuess {
  readonly vm: Float64Array;
  readonly va: Float64Array;
  /** The change of each angle that takes up a mismatch of active power at each bus. */
  correctAngles(mismatch: readonly number[]): number[];
}

export interface Input extends StudyInput {
  readonly bus: number;
  readonly node: Node;
  readonly min: number;
  readonly max: number;
  readonly unit: string;
  /** κ: the injection per unit of the input. Undefined for a voltage input. */
  readonly power?: Complex;
}

/** A bus's share of the imbalance that is kept at the bus `reference`. */
export interface Share {
  readonly reference: Node;
  readonly share: Interval;
}

export interface Setting {
  /** Whether the rules of flowcert-certificate/1 apply. */
  readonly firstFormat: boolean;
  /** The base point of the intact network, which fixes the limits. */
  readonly intact: Flows;
  /** The network of the claim, and each bus's injection there at zero deviation. */
  readonly grid: Grid;
  readonly schedule: readonly Complex[];
  /** In the study's order; and for each node, the places in that list of its own. */
  readonly inputs: readonly Input[];
  readonly inputsAt: readonly (readonly number[])[];
  /** Positive shares only. */
  readonly shares: ReadonlyMap<Node, Share>;
}

export function settingOf(c: Case, { study, outage, format }: Certificate, guessBase: GuessBase): Setting {
  const firstFormat = format === 'flowcert-certificate/1';
  const nodes = nodesOf(c);
  const intact = basePoint(gridOf(c, nodes), guessBase(c, undefined, firstFormat));
  demand(outage === undefined || intact.grid.branches.has(outage), `branch ${outage} is not in service`);
  const grid = outage === undefined ? intact.grid : gridOf(c, nodes, outage);
  // An outage changes the losses, and the balance covers that. In the first format the references alone did.
  const scheduled = firstFormat && outage !== undefined ? basePoint(grid, guessBase(c, outage, true)) : intact;
  const schedule = nodes.map((node) =>
    node.kind === 'reference' ? complex(scheduled.outflow(node).re.mid, node.dispatch.im) : node.dispatch,
  );
  const [inputs, inputsAt] = [inputsOf(grid, study), nodes.map((): number[] => [])];
  inputs.forEach(({ node }, i) => inputsAt[node.index].push(i));
  return { firstFormat, intact, grid, schedule, inputs, inputsAt, shares: sharesOf(intact.grid, study) };
}

/** The guessed voltages, once they meet our own equations to 1e-9 p.u. plus what rounding explains. */
function basePoint(grid: Grid, guess: BaseGuess): Flows {
  const isReference = ({ kind }: Node): boolean => kind === 'reference';
  const vm = grid.nodes.map((node) => node.setPoint ?? guess.vm[node.index]);
  const va = grid.nodes.map((node) => (isReference(node) ? node.va : guess.va[node.index]));
  const flows = new Flows(grid, vm, va);
  if (!unsolvedNode(flows)) return flows;
  // Across a line of almost no impedance, rounding an angle to a double moves more power than that. So each angle may
  // carry a correction of its own, below 1e-11 degrees.
  const steps = guess.correctAngles(grid.nodes.map((node) => (isReference(node) ? 0 : mismatch(flows, node).re.mid)));
  const corrections = grid.nodes.map((node) => (isReference(node) ? 0 : steps[node.index]));
  const corrected = new Flows(grid, vm, va, corrections);
  const node = unsolvedNode(corrections.every((step) => Math.abs(step) < 1e-11) ? corrected : flows);
  demand(!node, `the base point does not solve the power flow at bus ${node?.number}`);
  return corrected;
}

const mismatch = (flows: Flows, node: Node): Complex => flows.outflow(node).conjugate().negated().plus(node.dispatch);

function unsolvedNode(flows: Flows): Node | undefined {
  const vanishes = ({ mid, radius }: Interval): boolean => Math.abs(mid) < 1e-9 + 4 * radius;
  return flows.grid.nodes.find((node) => {
    const { re, im } = mismatch(flows, node);
    const solved = (node.kind === 'reference' || vanishes(re)) && (node.kind !== 'PQ' || vanishes(im));
    return !(solved && flows.vm[node.index] > 0);
  });
}

function inputsOf({ nodes, byNumber, baseMVA }: Grid, study: Study): Input[] {
  return study.inputs.flatMap((input) => {
    const { bus, quantity, min = -Infinity, max = Infinity } = input;
    return (bus === 'loads' ? nodes.filter(({ pd }) => pd > 0) : [byNumber.get(bus)]).map((node): Input => {
      demand(node, `the study has an input at bus ${bus}, which is not in service`);
      const fits = quantity === 'gen-p' ? node.kind === 'PV' : quantity !== 'voltage' || node.kind !== 'PQ';
      demand(fits, `the study has a ${quantity} input at bus ${node.number}, which is a ${node.kind} bus`);
      // The MW and MVAr that one unit of the input injects.
      const { unit, injected } = {
        'load-p': { unit: 'MW', injected: complex(-1) },
        'load-q': { unit: 'MVAr', injected: complex(0, -1) },
        'load-scale': { unit: '%', injected: complex(node.pd, node.qd).over(-100) },
        'injection-p': { unit: 'MW', injected: complex(1) },
        'injection-q': { unit: 'MVAr', injected: complex(0, 1) },
        'gen-p': { unit: 'MW', injected: complex(1) },
        voltage: { unit: 'p.u.', injected: undefined },
      }[quantity];
      return { ...input, bus: node.number, node, min, max, unit, power: injected?.over(baseMVA) };
    });
  });
}

/** The listed buses of an island share its imbalance. Where none is listed, each reference covers its own. */
function sharesOf({ nodes, byNumber, root }: Grid, { balance }: Study): Map<Node, Share> {
  const listed = balance === 'slack' ? {} : balance.participation;
  demand(listed !== 'headroom', 'shares by headroom cannot be checked');
  const entries: [Node | undefined, number[]][] =
    listed === 'pmax'
      ? nodes.filter(({ kind }) => kind !== 'PQ').map((node) => [node, node.generators.map(({ pmax }) => pmax)])
      : Object.entries(listed).map(([bus, factor]) => [byNumber.get(Number(bus)), [factor]]);
  const [factors, totals] = [new Map<Node, Interval>(), new Map<Node, Interval>()];
  for (const [node, terms] of entries) {
    demand(node && node.kind !== 'PQ', 'the study shares the imbalance with a bus that is not PV or reference');
    const factor = terms.reduce((a, b) => a + b);
    demand(factor < Infinity, `the participation factor of bus ${node.number} is infinite`);
    factors.set(node, factor > 0 ? sum(terms) : real(0));
  }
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
