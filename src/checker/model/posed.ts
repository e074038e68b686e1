// A network with the numbers that a certificate states: what each input does, and who makes up the balance.
import type { StatedNumbers } from '../../certificate/certificate.js';
import { complex, type Complex } from '../kernel/complex.js';
import { demand } from '../kernel/refusal.js';
import { nodeAt, type Grid, type Node } from './grid.js';

export interface Posed {
  readonly grid: Grid;
  /** By node: the injection at zero deviation, and the effects of the inputs. */
  readonly schedule: readonly Complex[];
  readonly effectsAt: readonly StatedNumbers['effects'][];
  /** Each bus's share of the imbalance that is kept at the bus `reference`. */
  readonly shares: ReadonlyMap<Node, { readonly reference: Node; readonly share: number }>;
  /** The PV and reference buses whose voltage a device may take off its set point. */
  readonly freed: ReadonlySet<Node | undefined>;
  /** Those that have no set point of their own, since they regulate another bus. */
  readonly released: ReadonlySet<Node>;
}

export function pose(
  grid: Grid,
  numbers: Omit<StatedNumbers, 'limits'>,
  devices: readonly { readonly frees?: Node; readonly releases?: readonly Node[] }[],
): Posed {
  const schedule = grid.nodes.map(({ injection }) => injection);
  for (const { bus, p } of numbers.schedule) {
    const { index, injection } = nodeAt(grid, bus);
    schedule[index] = complex(p, injection.im);
  }
  const released = new Set(devices.flatMap(({ releases = [] }) => releases));
  const effectsAt = grid.nodes.map((): StatedNumbers['effects'][number][] => []);
  for (const effect of numbers.effects) {
    const node = nodeAt(grid, effect.bus);
    demand(
      effect.vm === 0 || (node.kind !== 'PQ' && !released.has(node)),
      `an input moves the set point of bus ${node.number}, which has none`,
    );
    effectsAt[node.index].push(effect);
  }
  const shares: Posed['shares'] = new Map(
    numbers.shares.map(({ bus, share }) => {
      const node = nodeAt(grid, bus);
      return [node, { reference: node.kind === 'reference' ? node : grid.root[node.index], share }];
    }),
  );
  return { grid, schedule, effectsAt, shares, released, freed: new Set(devices.map(({ frees }) => frees)) };
}
