import { InputError } from '../../src/errors.js';
import { quote } from '../../src/io/text.js';
import { nameInput, ownName, placeOf } from '../../src/study/input-names.js';
import type { Input, Problem } from '../../src/study/problem.js';
import { fixedInfeed } from '../../src/study/quantities.js';
import { listedBuses } from '../../src/study/sites.js';
import { type BoundsRow, plainUnit, readBoundsTable } from '../../src/study/tables.js';
import { type BoxClaim, plainBox } from './box.js';

/** A box from another method: a CSV of `lower` and `upper`, by `bus` and `quantity`, by `input` or in the order of the inputs. */
export function claimFromBounds(problem: Problem, file: string): BoxClaim {
  const { inputs } = problem;
  const rows = readBoundsTable(file);
  // Another method's column "input" may only count the rows.
  const hasNames = inputs.some((input) => ownName(input) !== undefined);
  const isNamed = ({ bus, input }: BoundsRow): boolean => bus !== undefined || (hasNames && input !== undefined);
  const unnamed = rows.find((row) => !isNamed(row));
  if (unnamed && rows.some(isNamed)) {
    throw new InputError('this row has no bus, but others have', { file, line: unnamed.line });
  }
  if (unnamed && rows.length !== inputs.length) {
    const counts = `the study has ${inputs.length} and the table ${rows.length}`;
    throw new InputError(`without a "bus" column the table needs one row per input, but ${counts}`, { file });
  }

  const ranges = new Map<number, BoundsRow>();
  rows.forEach((row, position) => {
    for (const i of hasNames && row.input ? inputNamed(inputs, row, file) : inputsOfRow(problem, row, position, file)) {
      const earlier = ranges.get(i);
      const where = { file, line: row.line };
      if (earlier) throw new InputError(`${nameInput(inputs[i])} already has bounds, on line ${earlier.line}`, where);
      ranges.set(i, row);
    }
  });
  const box = inputs.map((input, i) => {
    const range = ranges.get(i);
    if (range) return range;
    throw new InputError(`no row gives the bounds of ${nameInput(input)}; use 0 and 0 to hold it still`, { file });
  });
  return plainBox(problem, box);
}

function inputNamed(inputs: readonly Input[], { input = '', unit, line }: BoundsRow, file: string): number[] {
  const i = inputs.findIndex(({ name }) => name === input);
  if (i < 0) throw new InputError(`the study has no input named ${quote(input)}`, { file, line });
  if (unit === undefined || plainUnit(unit) === plainUnit(inputs[i].unit)) return [i];
  throw new InputError(`the unit is ${quote(unit)}, but ${input} is given in ${inputs[i].unit}`, { file, line });
}

function inputsOfRow({ inputs, network }: Problem, row: BoundsRow, position: number, file: string): number[] {
  const { bus, quantity, line } = row;
  const listed = new Set(typeof bus === 'object' ? listedBuses(network, bus) : []);
  const atBus = (input: Input, i: number): boolean => {
    if (bus === undefined) return i === position;
    if (input.bus === undefined) return input.name === `${input.quantity} ${placeOf(bus)}`;
    if (typeof bus === 'number') return input.bus === bus;
    const k = input.terms[0].sites[0].busIndex;
    return bus === 'loads'
      ? network.buses.loadP[k] > 0
      : bus === 'infeeds'
        ? fixedInfeed(network, k).p > 0
        : listed.has(k);
  };
  const found = [...inputs.keys()].filter((i) => atBus(inputs[i], i) && (!quantity || inputs[i].quantity === quantity));
  if (found.length === 0) {
    const where = bus === undefined ? `in place ${position + 1}` : bus === 'loads' ? 'at any load' : placeOf(bus);
    throw new InputError(`the study has no ${quantity ? `${quantity} ` : ''}input ${where}`, { file, line });
  }
  const quantities = [...new Set(found.map((i) => inputs[i].quantity))];
  if (quantities.length > 1) {
    throw new InputError(`this row could mean ${quantities.join(' or ')}; add a "quantity" column`, { file, line });
  }
  return found;
}
