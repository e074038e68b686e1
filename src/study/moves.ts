// A study's moves edit the case before its base point is solved. The checker has its own copy of these rules.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { fileNumbers, nameBuses } from '../network/names.js';
import type { Network } from '../network/network.js';
import { busesOf, misplacement } from './inputs.js';
import { changeOf, loadMeant } from './quantities.js';
import type { Move, Study } from './study.js';

/** The case with each move added in turn. `network` is that of the case as it was read. */
export function movedCase(network: Network, moves: readonly Move[], file?: string): Case {
  const { source } = network;
  const buses = source.buses.map((bus) => ({ ...bus }));
  const generators = source.generators.map((unit) => ({ ...unit }));
  for (const { bus, quantity, by } of moves) {
    const refuse = (cause: string): never => {
      throw new InputError(`the move of ${bus}:${quantity}: ${cause}`, { file });
    };
    for (const k of busesOf(network, bus, refuse)) {
      const misplaced = misplacement(network, k, quantity);
      if (misplaced) refuse(misplaced);
      const own = buses[network.buses.row[k]];
      const original = source.buses[network.buses.row[k]];
      const { load, infeed, output, setPoint } = changeOf(quantity, loadMeant(original, bus));
      own.pd += by * load.p;
      own.qd += by * load.q;
      if (infeed.p !== 0 || infeed.q !== 0) {
        own.infeed = { p: (own.infeed?.p ?? 0) + by * infeed.p, q: (own.infeed?.q ?? 0) + by * infeed.q };
      }
      if (output === 0 && setPoint === 0) continue;
      const units = generators.filter((unit) => unit.inService && unit.bus === own.number);
      units[0].pg += by * output;
      for (const unit of units)
        if (!((unit.vg += by * setPoint) > 0)) refuse(`${by} takes the set point to 0 or below`);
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
export function requireKnownLoads({ source, buses }: Network, { inputs, moves = [] }: Study, file?: string): void {
  for (const { bus, quantity } of inputs) {
    const k = bus === 'loads' || quantity !== 'load-scale' ? undefined : buses.indexOf.get(bus);
    if (k === undefined) continue;
    const fused = source.buses[buses.row[k]];
    const movesPart = ({ bus: at, quantity: moved }: Move): boolean =>
      moved.startsWith('load') && (at === 'loads' ? moved !== 'load-scale' : buses.indexOf.get(at) === k);
    if (loadMeant(fused, bus).p === fused.pd || !moves.some(movesPart)) continue;
    const cause = `the loads of the fused ${nameBuses(fileNumbers(fused))} are moved, and then count as one`;
    throw new InputError(`load-scale at bus ${bus}: ${cause}. Use load-p there, or "loads"`, { file });
  }
}

/** Inputs at "loads" follow the moved case, so steps of one profile may not all have the same. */
export function changedLoadWarnings(unmoved: Network, moved: Network, { inputs }: Study): string[] {
  if (unmoved === moved || !inputs.some(({ bus }) => bus === 'loads')) return [];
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
