// The study's inputs, one for each bus, and that the stated effects are theirs.
import type { StatedNumbers } from '../../certificate/certificate.js';
import type { Quantity, Study, StudyInput } from '../../study/study.js';
import { demand } from '../kernel/refusal.js';
import type { Grid, Node } from '../model/grid.js';

export interface AskedInput extends StudyInput {
  readonly bus: number;
  readonly min: number;
  readonly max: number;
  readonly unit: string;
  readonly effects: readonly Omit<StatedNumbers['effects'][number], 'input'>[];
}

/** Two sides that work out one number in their own ways may differ by this share of it. */
export const ROUNDING = 1e-12;

export const agrees = (stated: number, asked: number, noise: number = 0): boolean =>
  Math.abs(stated - asked) <= ROUNDING * Math.abs(asked) + noise;

const UNITS: Readonly<Record<Quantity, string>> = {
  'load-p': 'MW',
  'load-q': 'MVAr',
  'load-scale': '%',
  'injection-p': 'MW',
  'injection-q': 'MVAr',
  'gen-p': 'MW',
  voltage: 'p.u.',
};

export const hasQuantity = ({ kind, internal }: Node, quantity: Quantity): boolean =>
  !internal && (quantity === 'gen-p' ? kind === 'PV' : quantity !== 'voltage' || kind !== 'PQ');

/** The MW and MVAr that one unit of a quantity injects at the bus that the study calls `named`. */
export function powerOf(
  node: Node,
  named: number | 'loads',
  quantity: Quantity,
  powerFactor: number = 1,
): { p: number; q: number } {
  const qPerP = Math.sqrt((1 - powerFactor) * (1 + powerFactor)) / powerFactor;
  const { pd, qd } = quantity === 'load-scale' ? loadOf(node, named) : node;
  return {
    'load-p': { p: -1, q: -qPerP },
    'load-q': { p: 0, q: -1 },
    'load-scale': { p: -pd / 100, q: -qd / 100 },
    'injection-p': { p: 1, q: qPerP },
    'injection-q': { p: 0, q: 1 },
    'gen-p': { p: 1, q: 0 },
    voltage: { p: 0, q: 0 },
  }[quantity];
}

/** One of several fused buses stands for its own load, if it has any. */
function loadOf(node: Node, named: number | 'loads'): { pd: number; qd: number } {
  const { pd, qd, aliases = [] } = node;
  const [p, q] = (['p', 'q'] as const).map((part) => {
    const counted = aliases.filter(({ number }) => named === node.number || number === named);
    const share = counted.reduce((total, { loadShare }) => total + (loadShare?.[part] ?? 0), 0);
    return named === node.number ? 1 - share : share;
  });
  const hasOwn = Math.abs(p * pd) + Math.abs(q * qd) > 1e-9 * (Math.abs(pd) + Math.abs(qd));
  return hasOwn ? { pd: p * pd, qd: q * qd } : node;
}

export function inputsOf({ nodes, byNumber, baseMVA }: Grid, study: Study): AskedInput[] {
  return study.inputs.flatMap((input) => {
    const { bus, quantity, min = -Infinity, max = Infinity, powerFactor } = input;
    const takesFactor = quantity === 'load-p' || quantity === 'injection-p';
    demand(powerFactor === undefined || takesFactor, `a ${quantity} input has no power factor`);
    return (bus === 'loads' ? nodes.filter(({ pd }) => pd > 0) : [byNumber.get(bus)]).map((node): AskedInput => {
      demand(node && !node.internal, `the study has an input at bus ${bus}, which is not in service`);
      demand(
        hasQuantity(node, quantity),
        `the study has a ${quantity} input at bus ${node.number}, which is a ${node.kind} bus`,
      );
      const { p, q } = powerOf(node, bus, quantity, powerFactor);
      const vm = Number(quantity === 'voltage');
      const effect = {
        bus: node.number,
        p: p / baseMVA,
        q: q / baseMVA,
        vm,
        generated: quantity === 'gen-p',
        load: quantity.startsWith('load'),
      };
      return { ...input, bus: bus === 'loads' ? node.number : bus, min, max, unit: UNITS[quantity], effects: [effect] };
    });
  });
}

export function confirmEffects(stated: StatedNumbers['effects'], inputs: readonly AskedInput[]): void {
  let next = 0;
  inputs.forEach(({ effects }, input) => {
    for (const asked of effects) {
      const own = stated[next++];
      const same =
        own?.input === input && own.bus === asked.bus && own.generated === asked.generated && own.load === asked.load;
      const equal = same && agrees(own.p, asked.p) && agrees(own.q, asked.q) && own.vm === asked.vm;
      demand(equal, `the stated effect of input ${input + 1} at bus ${asked.bus} is not the study's`);
    }
  });
  demand(next === stated.length, 'the proof states an effect that no input of the study has');
}
