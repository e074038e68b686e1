// A study's moves edit the case before its base point is solved. The checker has its own copy of these rules.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { fileNumbers, nameBuses } from '../network/names.js';
import { type Network, PQ } from '../network/network.js';
import { placeOf } from './input-names.js';
import type { Input } from './problem.js';
import { changeOf, loadMeant, percentBase } from './quantities.js';
import { sitesOf } from './sites.js';
import type { Move, Study } from './study.js';

/** The case with each move added in turn. `network` is that of the case as it was read. */
export function movedCase(network: Network, moves: readonly Move[], file?: string): Case {
  const { source } = network;
  const buses = source.buses.map((bus) => ({ ...bus }));
  const generators = source.generators.map((unit) => ({ ...unit }));
  const rowsAt = new Map<number, number[]>();
  network.generators.bus.forEach((k, g) => rowsAt.set(k, [...(rowsAt.get(k) ?? []), network.generators.row[g]]));
  for (const { bus, quantity, generator, by } of moves) {
    const refuse = (cause: string): never => {
      const place = typeof bus === 'object' ? `${quantity} ${placeOf(bus)}` : `${bus}:${quantity}`;
      throw new InputError(`the move of ${place}: ${cause}`, { file });
    };
    for (const site of sitesOf(network, bus, quantity, refuse)) {
      const k = site.busIndex;
      const own = buses[network.buses.row[k]];
      const rows = rowsAt.get(k) ?? [];
      // The units at a PQ bus are scaled each by itself, so that each keeps to its own limits, and can be lost.
      const scalesUnits = quantity === 'infeed-scale';
      const base = scalesUnits ? source.buses[network.buses.row[k]].infeed : percentBase(network, site, quantity);
      const { load, infeed, output, setPoint } = changeOf(quantity, base ?? { p: 0, q: 0 });
      if (generator !== undefined) {
        if (!quantity.startsWith('injection')) refuse('only injection-p and injection-q take a "generator"');
        if (!rows.includes(generator - 1)) refuse(`generator ${generator} is not in service there`);
        generators[generator - 1].pg += by * infeed.p;
        generators[generator - 1].qg += by * infeed.q;
        continue;
      }
      own.pd += by * load.p;
      own.qd += by * load.q;
      if (infeed.p !== 0 || infeed.q !== 0) {
        own.infeed = { p: (own.infeed?.p ?? 0) + by * infeed.p, q: (own.infeed?.q ?? 0) + by * infeed.q };
      }
      for (const row of scalesUnits && network.buses.kind[k] === PQ ? rows : []) {
        generators[row].pg += (by / 100) * source.generators[row].pg;
        generators[row].qg += (by / 100) * source.generators[row].qg;
      }
      if (output !== 0) generators[rows[0]].pg += by * output;
      for (const row of setPoint === 0 ? [] : rows) {
        if (!((generators[row].vg += by * setPoint) > 0)) refuse(`${by} takes the set point to 0 or below`);
      }
    }
  }
  buses.forEach(({ number, pd }, row) => {
    const before = source.buses[row].pd;
    // Taking all of a load away may leave a rounding error of either sign.
    if (Math.abs(pd) < 1e-12 * Math.abs(before)) buses[row].pd = 0;
    else if (pd < 0 && before >= 0) {
      const cause = `the moves take the load at bus ${number} from ${before} to ${Number(pd.toPrecision(6))} MW`;
      throw new InputError(`${cause}. A load cannot fall by more than 100%; give infeed as injection-p`, { file });
    }
  });
  return { ...source, buses, generators };
}

/** Moves keep only the sum of the loads of fused buses, so one of those cannot be scaled once it has moved alone. */
export function requireKnownLoads(
  unmoved: Network,
  moves: readonly Move[],
  inputs: readonly Input[],
  file?: string,
): void {
  const { source, buses } = unmoved;
  const movesPart = (k: number): boolean =>
    moves.some(({ bus, quantity }) => {
      if (!quantity.startsWith('load')) return false;
      const sites = sitesOf(unmoved, bus, quantity, (cause) => {
        throw new InputError(cause, { file });
      });
      return sites.some(({ busIndex, named }) => busIndex === k && (named !== undefined || quantity !== 'load-scale'));
    });
  for (const { quantity, sharing, sites } of inputs.flatMap(({ terms }) => terms)) {
    for (const { busIndex: k, named } of quantity === 'load-scale' || sharing === 'load' ? sites : []) {
      const fused = source.buses[buses.row[k]];
      if (loadMeant(fused, named).p === fused.pd || !movesPart(k)) continue;
      const cause = `the loads of the fused ${nameBuses(fileNumbers(fused))} are moved, and then count as one`;
      throw new InputError(`${quantity} at bus ${named}: ${cause}. Use load-p there, or "loads"`, { file });
    }
  }
}

/** Inputs at "loads" follow the moved case, so steps of one profile may not all have the same. */
export function changedLoadWarnings(unmoved: Network, moved: Network, { inputs }: Study): string[] {
  if (unmoved === moved || !inputs.some(({ bus, together }) => bus === 'loads' && !together)) return [];
  const hasLoad = ({ source, buses }: Network, k: number): boolean => source.buses[buses.row[k]].pd > 0;
  const only = (within: Network, other: Network, verb: string, cause: string): string[] => {
    const buses = [...within.buses.number].filter((_, k) => hasLoad(within, k) && !hasLoad(other, k));
    return buses.length === 0 ? [] : [`the inputs at "loads" ${verb} ${nameBuses(buses)}, where the moves ${cause}`];
  };
  return [...only(unmoved, moved, 'leave out', 'leave no load'), ...only(moved, unmoved, 'include', 'add load')];
}

/** The study at one step of a profile, whose values follow any moves of its own. */
export function studyAtStep(study: Study, columns: readonly Omit<Move, 'by'>[], values: readonly number[]): Study {
  return { ...study, moves: [...(study.moves ?? []), ...columns.map((column, i) => ({ ...column, by: values[i] }))] };
}
