// A sharing bus that stops at Pmin and Pmax. The balance injects all that is asked of it, so this adds clip(asked) - asked.
import type { SaturatingBus } from '../../../solver/devices/device.js';
import { complex } from '../../kernel/complex.js';
import { clip, real, sum, type Interval, type Real } from '../../kernel/interval.js';
import { added, piecewise, scaled } from '../../kernel/primitives.js';
import type { Equations, Source } from '../equations.js';
import { nodeAt, type Grid, type Node } from '../grid.js';
import type { Point } from '../point.js';
import type { Posed } from '../posed.js';
import type { DeviceModel } from './device-model.js';

/** What is asked of the bus, and the range in which it follows, in p.u. */
interface Law {
  readonly reference: Node;
  readonly share: number;
  readonly effects: Posed['effectsAt'][number];
  readonly min: number;
  readonly max: number;
  readonly asked: (imbalance: number, u: readonly Real[]) => Interval;
}

export function saturatingBus(device: SaturatingBus, grid: Grid): DeviceModel {
  const node = nodeAt(grid, device.bus);
  const lawIn = ({ shares, schedule, effectsAt }: Posed): Law | undefined => {
    const part = shares.get(node);
    if (!part || part.share === 1) return undefined;
    const scheduled = real(node.demand.p).over(grid.baseMVA).plus(schedule[node.index].re);
    const effects = effectsAt[node.index].filter(({ generated }) => generated);
    return {
      ...part,
      effects,
      // The range holds the scheduled output, which a held limit or a reference's base point may put beyond it.
      min: Math.min(device.pmin / grid.baseMVA, scheduled.mid),
      max: Math.max(device.pmax / grid.baseMVA, scheduled.mid),
      asked: (imbalance, u) =>
        sum([scheduled, real(part.share).times(imbalance), ...effects.map(({ input, p }) => real(p).times(u[input]))]),
    };
  };
  return {
    settle(point: Point): void {
      const law = lawIn(point.posed);
      const asked = law?.asked(point.imbalanceAt(law.reference), point.deviation);
      if (law && asked) point.inject(node, complex(clip(asked, law.min, law.max).minus(asked)));
    },
    add(equations: Equations): void {
      const law = lawIn(equations.posed);
      if (!law) return;
      const { share, reference, effects, min, max } = law;
      const imbalance = equations.buses[reference.index].imbalance as Source;
      const sources = [
        [share, imbalance] as const,
        ...effects.map(({ input, p }) => [p, equations.input(input)] as const),
      ];
      const atCentre = law.asked(imbalance.centre, equations.centre.deviation);
      const rounding = atCentre.minus(atCentre.mid);
      const change = added([
        { range: rounding, weight: 0 },
        ...sources.map(([rate, source]) => scaled(source.change, rate)),
      ]);
      const line = { level: Math.min(Math.max(atCentre.mid, min), max), slope: equations.stated.centre('shareSlope') };
      const rest = piecewise([{ slope: 1, from: min, to: max }], atCentre.mid, change, line);
      // Sources count from their values at the centre, which `atCentre` already has.
      const lost = real(line.slope).minus(1);
      const fromCentre = sum(sources.map(([rate, { centre }]) => lost.times(rate).times(-centre)));
      const power = rounding.times(line.slope).plus(line.level).minus(atCentre).plus(fromCentre);
      const terms = sources.map(([rate, source]) => [complex(lost.times(rate)), source] as const);
      equations.inject(node, complex(power), 0, [...terms, [complex(1), equations.remainder(rest)]]);
    },
  };
}
