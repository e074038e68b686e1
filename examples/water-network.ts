// How far may a town's demands move before a tap runs weak or the main runs too fast?
// Flows are in litres per second, and heads in metres. A pipe loses resistance·q·|q| of head.
import { certifySystem, type GeneralSystem, type SystemCertificate } from '../index.js';

/** Node 0 is a reservoir, whose head is fixed. The others are junctions. */
export const HEADS = [60, 52, 47.5, 47, 43.5];
export const PIPES = [
  { from: 0, to: 1, resistance: 0.00125 },
  { from: 1, to: 2, resistance: 0.005 },
  { from: 1, to: 3, resistance: 0.005 },
  { from: 2, to: 3, resistance: 0.05 },
  { from: 2, to: 4, resistance: 0.02 },
  { from: 3, to: 4, resistance: 0.02 },
];
export const LEAST_HEAD = 36;
export const MOST_SUPPLY = 100;
export const MOST_LOSS = 12;

const junctions = [1, 2, 3, 4];
const flows = PIPES.map(({ from, to, resistance }) => Math.sqrt((HEADS[from] - HEADS[to]) / resistance));
/** 1 where a pipe enters the node, and -1 where it leaves. */
const enters = ({ from, to }: (typeof PIPES)[number], node: number): number => +(to === node) - +(from === node);
const unit = (length: number, at: number, value: number = 1): number[] =>
  Array.from({ length }, (_, i) => (i === at ? value : 0));
const zeros = (length: number): number[] => unit(length, -1);

// The states are the flows and then the junctions' heads. The primitives are the states and then each q·|q|.
const [pipes, states] = [PIPES.length, PIPES.length + junctions.length];

export const waterNetwork: GeneralSystem = {
  base: [...flows, ...junctions.map((node) => HEADS[node])],
  primitives: (x) => [...x, ...x.slice(0, pipes).map((q) => q * Math.abs(q))],
  jacobian: (x) => [
    ...x.map((_, i) => unit(states, i)),
    ...x.slice(0, pipes).map((q, pipe) => unit(states, pipe, 2 * Math.abs(q))),
  ],
  M: [
    // What enters a junction is its demand.
    ...junctions.map((node) => [...PIPES.map((pipe) => enters(pipe, node)), ...zeros(states)]),
    // A pipe's loss and its rise in head add up to 0.
    ...PIPES.map((pipe, i) => [
      ...zeros(pipes),
      ...junctions.map((node) => enters(pipe, node)),
      ...unit(pipes, i, pipe.resistance),
    ]),
  ],
  // Input i is more demand at junction i.
  R: Array.from({ length: states }, (_, row) => unit(junctions.length, row)),
  // One output: the head lost in the main.
  T: [[...zeros(states), ...unit(pipes, 0, PIPES[0].resistance)]],
  // q·|q| bends upward while q > 0 and downward while q < 0, by the square of the distance at most.
  enclose({ lower, upper }, centre) {
    const square = (pipe: number): number => Math.max(-lower[pipe], upper[pipe]) ** 2;
    return {
      lower: [...zeros(states), ...PIPES.map((_, pipe) => (centre[pipe] + lower[pipe] < 0 ? -square(pipe) : 0))],
      upper: [...zeros(states), ...PIPES.map((_, pipe) => (centre[pipe] + upper[pipe] > 0 ? square(pipe) : 0))],
    };
  },
  limits: {
    A: {
      lower: [...PIPES.map(() => -Infinity), ...junctions.map(() => LEAST_HEAD)],
      upper: Array.from({ length: states }, (_, row) => (row === 0 ? MOST_SUPPLY : Infinity)),
    },
    T: { upper: [MOST_LOSS] },
  },
};

export function certifyDemands(): Promise<SystemCertificate> {
  return certifySystem(waterNetwork);
}
