// Power electronics at a bus: the end of a DC line, a STATCOM or the like.
import type { Bus, Case, Generator } from './case.js';

/** A converter in service. Its powers flow into the bus, in MW and MVAr. */
export interface Converter {
  readonly bus: number;
  readonly p: number;
  /** What it supplies while it holds no voltage. It is moved into the range if it lies outside. */
  readonly q: number;
  /** One with `qmin` equal to `qmax` cannot hold a voltage. */
  readonly qmin: number;
  readonly qmax: number;
  /** The voltage set point, in p.u. */
  readonly vg: number;
  readonly name: string;
}

type Tables = Pick<Case, 'buses' | 'generators'>;

/** The `infeed` field of a bus that gains this much. It is left out if the sum is zero. */
export function addedInfeed({ infeed }: Pick<Bus, 'infeed'>, p: number, q: number): Bus['infeed'] {
  const sum = { p: (infeed?.p ?? 0) + p, q: (infeed?.q ?? 0) + q };
  return sum.p === 0 && sum.q === 0 ? undefined : sum;
}

/**
 * Puts each converter's active power into its bus's infeed. Where no generator holds the bus's voltage, the converter
 * does so within its range, as a generator row after the others. Elsewhere its reactive power is fixed infeed too, so
 * the generators alone must meet each change. Every converter's bus must be in `buses`.
 */
export function withConverters(tables: Tables, converters: readonly Converter[]): Tables {
  if (converters.length === 0) return { buses: tables.buses, generators: tables.generators };
  const buses = new Map(tables.buses.map((bus) => [bus.number, bus]));
  const running = new Set(tables.generators.filter(({ inService }) => inService).map(({ bus }) => bus));
  const held = new Set(
    tables.buses.filter(({ number, type }) => type !== 1 && running.has(number)).map((b) => b.number),
  );
  const added: Generator[] = [];
  for (const { bus: number, p, q, qmin, qmax, vg, name } of converters) {
    const { infeed: before, ...bus } = buses.get(number) as Bus;
    const holds = qmin < qmax && bus.type !== 4 && !held.has(number);
    const qg = Math.min(Math.max(q, qmin), qmax);
    const infeed = addedInfeed({ infeed: before }, p, holds ? 0 : qg);
    buses.set(number, {
      ...bus,
      ...(holds && { type: 2 }),
      ...(infeed && { infeed }),
      ...(p !== 0 && { dcTerminal: true }),
    });
    if (!holds) continue;
    added.push({ bus: number, pg: 0, pmin: 0, pmax: 0, qg, qmin, qmax, vg, inService: true, converter: true, name });
  }
  // A generator at a load bus has a fixed output, and keeps it when a converter comes to hold that bus.
  const setPoints = new Map(added.map(({ bus, vg }) => [bus, vg]));
  const generators = tables.generators.map((unit) => {
    const vg = setPoints.get(unit.bus);
    return vg === undefined || !unit.inService ? unit : { ...unit, vg, qmin: unit.qg, qmax: unit.qg };
  });
  return { buses: [...buses.values()], generators: [...generators, ...added] };
}
