// What a study means on its case: the inputs, the base point, the buses that switch and the shares of the imbalance.
import type { Case } from '../../case/case.js';
import type { Certificate } from '../../certificate/certificate.js';
import type { Study, StudyInput, StudyLimits } from '../../study/study.js';
import { allowanceOf, isTight, roundedSum, type Bounds } from './bounds.js';
import { Flows, gridOf, nodesOf, type Grid, type Node } from './grid.js';
import { complex, real, sum, type Complex, type Interval } from './interval.js';
import { withoutDevice, withoutGenerator, type DeviceOutage, type GeneratorOutage } from './outage.js';
import { demand } from './refusal.js';
import { clip, switchingOf } from './switching.js';

/** A solution of the power flow, in p.u. and degrees. `firstRoot` asks for the first that Newton's method reaches. */
export type GuessBase = (c: Case, outage: number | undefined, firstRoot: boolean, rules: StudyLimits) => BaseGuess;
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
  /** The network that decides who switches, who shares and which limits apply. A branch's outage changes none of that. */
  readonly posed: Grid;
  /** What a branch's outage takes. For a generator's, the generator's bus. */
  readonly device?: DeviceOutage;
  readonly loss?: { readonly at: Node };
  /** The network of the claim, and each bus's injection there at zero deviation. */
  readonly grid: Grid;
  readonly schedule: readonly Complex[];
  /** In the study's order; and for each node, the places in that list of its own. */
  readonly inputs: readonly Input[];
  readonly inputsAt: readonly (readonly number[])[];
  /** The buses that switch, in node order, with Qmin and Qmax. */
  readonly switching: ReadonlyMap<Node, Bounds>;
  /** Positive shares only. */
  readonly shares: ReadonlyMap<Node, Share>;
}

export function intactSetting(c: Case, study: Study, firstFormat: boolean, guessBase: GuessBase): Setting {
  const grid = gridOf(c, nodesOf(c));
  const switching = switchingOf(grid, study.limits);
  const intact = basePoint(grid, switching, guessBase(c, undefined, firstFormat, study.limits));
  const schedule = scheduleAt(intact);
  const shares = sharesOf(grid, factorsOf(grid, schedule, study));
  return { firstFormat, intact, posed: grid, grid, schedule, switching, shares, ...inputsOn(grid, study) };
}

/** The setting of the certificate's own network, from that of its study on the intact one. */
export function afterOutage(c: Case, before: Setting, certificate: Certificate, guessBase: GuessBase): Setting {
  const { study, outage, generatorOutage } = certificate;
  if (generatorOutage !== undefined) {
    demand(outage === undefined, 'a claim has one outage, of a branch or of a generator');
    return afterLoss(before, withoutGenerator(c, before.grid, generatorOutage), study);
  }
  if (outage === undefined) return before;
  const device = withoutDevice(c, before.grid, outage);
  const setting = { ...before, device, grid: device.grid };
  // An outage changes the losses, and the balance covers that. In the first format the references alone did.
  if (!before.firstFormat) return setting;
  const solved = basePoint(device.grid, before.switching, guessBase(c, outage, true, study.limits));
  return { ...setting, schedule: scheduleAt(solved) };
}

/** Each reference is scheduled at its output in the base point. */
function scheduleAt(base: Flows): Complex[] {
  return base.grid.nodes.map((node) =>
    node.kind === 'reference' ? complex(base.outflow(node).re.mid, node.dispatch.im) : node.dispatch,
  );
}

/** Every other unit keeps its output, and the balance makes up the rest. Buses switch and share as they now can. */
function afterLoss(before: Setting, { grid, at, pg, wasFirst }: GeneratorOutage, study: Study): Setting {
  const schedule = grid.nodes.map((node) => {
    if (before.grid.nodes[node.index].kind !== 'reference' || (node === at && wasFirst)) return node.dispatch;
    const solved = before.schedule[node.index].re;
    return complex(node === at ? solved.minus(real(pg).over(grid.baseMVA)) : solved, node.dispatch.im);
  });
  const factors = factorsOf(grid, schedule, study).filter(
    ([node, terms]) => node?.kind !== 'PQ' && roundedSum(terms) > 0,
  );
  const [switching, shares] = [switchingOf(grid, study.limits), sharesOf(grid, factors)];
  return { ...before, ...inputsOn(grid, study), posed: grid, grid, schedule, switching, shares, loss: { at } };
}

function inputsOn(grid: Grid, study: Study): Pick<Setting, 'inputs' | 'inputsAt'> {
  const [inputs, inputsAt] = [inputsOf(grid, study), grid.nodes.map((): number[] => [])];
  inputs.forEach(({ node }, i) => inputsAt[node.index].push(i));
  return { inputs, inputsAt };
}

/** The active output that a bus's generators are scheduled for, in p.u. */
export const scheduledOutput = (schedule: readonly Complex[], node: Node, baseMVA: number): number =>
  schedule[node.index].re.mid + node.demand.pd / baseMVA;

/** The guessed voltages, once they meet our own equations to 1e-9 p.u. plus what rounding explains. */
function basePoint(grid: Grid, switching: Setting['switching'], guess: BaseGuess): Flows {
  const isReference = ({ kind }: Node): boolean => kind === 'reference';
  const vm = grid.nodes.map((node) => (switching.has(node) ? undefined : node.setPoint) ?? guess.vm[node.index]);
  const va = grid.nodes.map((node) => (isReference(node) ? node.va : guess.va[node.index]));
  const flows = new Flows(grid, vm, va);
  if (!unsolvedNode(flows, switching)) return flows;
  // Across a line of almost no impedance, rounding an angle to a double moves more power than that. So each angle may
  // carry a correction of its own, below 1e-11 degrees.
  const steps = guess.correctAngles(grid.nodes.map((node) => (isReference(node) ? 0 : mismatch(flows, node).re.mid)));
  const corrections = grid.nodes.map((node) => (isReference(node) ? 0 : steps[node.index]));
  const corrected = new Flows(grid, vm, va, corrections);
  const node = unsolvedNode(corrections.every((step) => Math.abs(step) < 1e-11) ? corrected : flows, switching);
  demand(!node, `the base point does not solve the power flow at bus ${node?.number}`);
  return corrected;
}

const mismatch = (flows: Flows, node: Node): Complex => flows.outflow(node).conjugate().negated().plus(node.dispatch);

function unsolvedNode(flows: Flows, switching: Setting['switching']): Node | undefined {
  return flows.grid.nodes.find((node) => {
    const { re, im } = mismatch(flows, node);
    const solved = (node.kind === 'reference' || vanishes(re)) && (node.kind !== 'PQ' || vanishes(im));
    const [vm, bounds] = [flows.vm[node.index], switching.get(node)];
    return !(solved && vm > 0 && (!bounds || isInMode(im.negated(), bounds, vm - (node.setPoint ?? NaN))));
  });
}

const vanishes = ({ mid, radius }: Interval): boolean => Math.abs(mid) < 1e-9 + 4 * radius;

/** Whether the output q, and a voltage that is `rise` above its set point, are in one of the three modes. */
function isInMode(q: Interval, [qmin, qmax]: Bounds, rise: number): boolean {
  if (Math.abs(rise) < 1e-9) return vanishes(q.minus(clip(real(q.mid), [qmin, qmax])));
  const limit = rise < 0 ? qmax : qmin;
  return limit !== undefined && vanishes(q.minus(limit));
}

/** What the generators of a PV or reference bus put out at the base point, in p.u. */
export function generation(base: Flows, node: Node): { p: number; q: number } {
  const { re, im } = base.outflow(node).conjugate();
  return { p: re.mid + node.demand.pd / base.grid.baseMVA, q: im.mid + node.demand.qd / base.grid.baseMVA };
}

/** Q/P = √(1 - pf²)/pf */
function reactiveShare(powerFactor: number): Interval {
  if (Math.abs(powerFactor) === 1) return real(0);
  demand(Math.abs(powerFactor) < 1 && powerFactor !== 0, `${powerFactor} is not a power factor`);
  return real(1).minus(powerFactor).times(real(1).plus(powerFactor)).root().over(powerFactor);
}

function inputsOf({ nodes, byNumber, baseMVA }: Grid, study: Study): Input[] {
  return study.inputs.flatMap((input) => {
    const { bus, quantity, min = -Infinity, max = Infinity, powerFactor } = input;
    const qPerP = powerFactor === undefined ? 0 : reactiveShare(powerFactor);
    demand(
      powerFactor === undefined || quantity === 'load-p' || quantity === 'injection-p',
      `a ${quantity} input has no power factor`,
    );
    return (bus === 'loads' ? nodes.filter(({ pd }) => pd > 0) : [byNumber.get(bus)]).map((node): Input => {
      demand(node && !node.internal, `the study has an input at bus ${bus}, which is not in service`);
      const fits = quantity === 'gen-p' ? node.kind === 'PV' : quantity !== 'voltage' || node.kind !== 'PQ';
      demand(fits, `the study has a ${quantity} input at bus ${node.number}, which is a ${node.kind} bus`);
      // The MW and MVAr that one unit of the input injects.
      const { unit, injected } = {
        'load-p': { unit: 'MW', injected: complex(1, qPerP).negated() },
        'load-q': { unit: 'MVAr', injected: complex(0, -1) },
        'load-scale': { unit: '%', injected: complex(node.pd, node.qd).over(-100) },
        'injection-p': { unit: 'MW', injected: complex(1, qPerP) },
        'injection-q': { unit: 'MVAr', injected: complex(0, 1) },
        'gen-p': { unit: 'MW', injected: complex(1) },
        voltage: { unit: 'p.u.', injected: undefined },
      }[quantity];
      return {
        ...input,
        bus: bus === 'loads' ? node.number : bus,
        node,
        min,
        max,
        unit,
        power: injected?.over(baseMVA),
      };
    });
  });
}

/** Each listed bus, with the terms of its participation factor. */
type Factors = [Node | undefined, number[]][];

function factorsOf(grid: Grid, schedule: readonly Complex[], { balance }: Study): Factors {
  const listed = balance === 'slack' ? {} : balance.participation;
  if (listed === 'headroom') return headroomOf(grid, schedule);
  return listed === 'pmax'
    ? grid.nodes.filter(({ kind }) => kind !== 'PQ').map((node) => [node, node.generators.map(({ pmax }) => pmax)])
    : Object.entries(listed).map(([bus, factor]) => [grid.byNumber.get(Number(bus)), [factor]]);
}

/** The listed buses of an island share its imbalance. Where none is listed, each reference covers its own. */
function sharesOf({ nodes, root }: Grid, entries: Factors): Map<Node, Share> {
  const [factors, totals] = [new Map<Node, Interval>(), new Map<Node, Interval>()];
  for (const [node, terms] of entries) {
    demand(node && node.kind !== 'PQ', 'the study shares the imbalance with a bus that is not PV or reference');
    demand(!factors.has(node), `bus ${node.number} has two participation factors`);
    const factor = roundedSum(terms);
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

/**
 * The buses with room to move either way, and that room in p.u., up to 1e6. An island with several references lists
 * none. Like the base voltages, these rounded numbers are part of what defines the balance.
 */
function headroomOf({ nodes, root, baseMVA }: Grid, schedule: readonly Complex[]): Factors {
  const further = nodes.filter((node) => node.kind === 'reference' && node !== root[node.index]);
  const unshared = new Set(further.map(({ index }) => root[index]));
  return nodes.flatMap((node): [Node, number[]][] => {
    if (node.kind === 'PQ' || unshared.has(root[node.index])) return [];
    const total = (key: 'pg' | 'pmin' | 'pmax'): number =>
      roundedSum(node.generators.map((unit) => unit[key])) / baseMVA;
    const p = node.kind === 'reference' ? scheduledOutput(schedule, node, baseMVA) : total('pg');
    const room = Math.min(total('pmax') - p, p - total('pmin'), 1e6);
    return room > 0 && !isTight(room, allowanceOf('active', p)) ? [[node, [room]]] : [];
  });
}
