// A study's moves edit the case before its base point is solved. The checker has its own copy of these rules.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { nameBuses } from '../network/names.js';
import type { Network } from '../network/network.js';
import { busesOf, misplacement } from './inputs.js';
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
      const [own, original] = [buses[network.buses.row[k]], source.buses[network.buses.row[k]]];
      const units = (): typeof generators => generators.filter((unit) => unit.inService && unit.bus === own.number);
      switch (quantity) {
        case 'load-p':
        case 'injection-p':
          own.pd += quantity === 'load-p' ? by : -by;
          break;
        case 'load-q':
        case 'injection-q':
          own.qd += quantity === 'load-q' ? by : -by;
          break;
        case 'load-scale':
          own.pd += (original.pd * by) / 100;
          own.qd += (original.qd * by) / 100;
          break;
        case 'gen-p':
          units()[0].pg += by;
          break;
        case 'voltage':
          for (const unit of units()) if (!((unit.vg += by) > 0)) refuse(`${by} takes the set point to 0 or below`);
      }
    }
  }
  return { ...source, buses, generators };
}

/** A case has no place for infeed but its loads, which changes what a percentage of those loads means. */
export function nettedInfeedWarnings({ buses }: Network, { inputs, moves = [] }: Study): string[] {
  const goesByLoad = (k: number | undefined): boolean =>
    inputs.some(({ bus, quantity }) => bus === 'loads' || (quantity === 'load-scale' && buses.indexOf.get(bus) === k));
  const netted = moves.filter(({ bus, quantity, by }) => {
    return quantity.startsWith('injection') && by !== 0 && (bus === 'loads' || goesByLoad(buses.indexOf.get(bus)));
  });
  if (netted.length === 0) return [];
  return ['infeed that moves the base point counts as negative load, so "loads" and load-scale go by the net load'];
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
