import { InputError } from '../../src/errors.js';
import type { Input, Problem } from '../../src/study/problem.js';
import { type BoundsRow, readBoundsTable } from '../../src/study/tables.js';
import { type BoxClaim, plainBox } from './box.js';
import { label } from './inputs.js';

/** A box from another method: a CSV of `lower` and `upper`, by `bus` and `quantity` or in the order of the inputs. */
export function claimFromBounds(problem: Problem, file: string): BoxClaim {
  const { inputs } = problem;
  const rows = readBoundsTable(file);
  const unnamed = rows.find(({ bus }) => bus === undefined);
  if (unnamed && rows.some(({ bus }) => bus !== undefined)) {
    throw new InputError('this row has no bus, but others have', { file, line: unnamed.line });
  }
  if (unnamed && rows.length !== inputs.length) {
    const counts = `the study has ${inputs.length} and the table ${rows.length}`;
    throw new InputError(`without a "bus" column the table needs one row per input, but ${counts}`, { file });
  }

  const ranges = new Map<number, BoundsRow>();
  rows.forEach((row, position) => {
    for (const i of inputsOfRow(problem, row, position, file)) {
      const earlier = ranges.get(i);
      const where = { file, line: row.line };
      if (earlier) throw new InputError(`${label(inputs[i])} already has bounds, on line ${earlier.line}`, where);
      ranges.set(i, row);
    }
  });
  const box = inputs.map((input, i) => {
    const range = ranges.get(i);
    if (range) return range;
    throw new InputError(`no row gives the bounds of ${label(input)}; use 0 and 0 to hold it still`, { file });
  });
  return plainBox(problem, box);
}

function inputsOfRow({ inputs, network }: Problem, row: BoundsRow, position: number, file: string): number[] {
  const { bus, quantity, line } = row;
  const atBus = (input: Input, i: number): boolean =>
    bus === undefined ? i === position : bus === 'loads' ? network.buses.loadP[input.busIndex] > 0 : input.bus === bus;
  const found = [...inputs.keys()].filter((i) => atBus(inputs[i], i) && (!quantity || inputs[i].quantity === quantity));
  if (found.length === 0) {
    const where = bus === undefined ? `in place ${position + 1}` : bus === 'loads' ? 'at any load' : `at bus ${bus}`;
    throw new InputError(`the study has no ${quantity ? `${quantity} ` : ''}input ${where}`, { file, line });
  }
  const quantities = [...new Set(found.map((i) => inputs[i].quantity))];
  if (quantities.length > 1) {
    throw new InputError(`this row could mean ${quantities.join(' or ')}; add a "quantity" column`, { file, line });
  }
  return found;
}
