// A MATPOWER change table. Each row is [label, probability, table, row, column, type, value].
import type { Case } from '../../case/case.js';
import { Budget } from '../../case/matpower/matlab/budget.js';
import { CONSTANTS } from '../../case/matpower/matlab/constants.js';
import { Fatal, Unknown } from '../../case/matpower/matlab/errors.js';
import { Interpreter } from '../../case/matpower/matlab/interpreter.js';
import { parseProgram } from '../../case/matpower/matlab/parser.js';
import { known, lineOfElement, type Matrix } from '../../case/matpower/matlab/values.js';
import { addBus, type NamedOutage, refusalAt, requireRow } from './elements.js';

const COLUMNS = 7;

/** The function's result, or a script's `chgtab`. */
function evaluate(text: string, file: string): Matrix {
  try {
    const budget = new Budget();
    const { script, functions } = parseProgram(text, budget);
    const byName = new Map(functions.map((own) => [own.name, own]));
    const interpreter = new Interpreter({ budget, functions: byName, load: () => undefined });
    interpreter.run(script);
    const isFunction = script.length === 0 && functions.length > 0;
    const slot = isFunction ? interpreter.invoke(functions[0], [], 1).at(0) : interpreter.variables.get('chgtab');
    const table = slot && known(slot);
    if (table?.kind === 'matrix' && table.cols === COLUMNS) return table;
  } catch (error) {
    if (!(error instanceof Fatal || error instanceof Unknown)) throw error;
    refusalAt(file, error.line)(error.message);
  }
  return refusalAt(file)(`a change table has ${COLUMNS} columns, and is the function's result or the variable chgtab`);
}

export function readChangeTable(text: string, file: string, c: Case): NamedOutage[] {
  const changes = evaluate(text, file);
  const outages = new Map<number, NamedOutage>();
  for (let i = 0; i < changes.rows; i++) {
    const cells = Array.from({ length: COLUMNS }, (_, k) => changes.data[k * changes.rows + i]);
    const [label, , table, row, column, type, value] = cells;
    const refuse = refusalAt(file, lineOfElement(changes, i) || changes.line);
    const sets = (ownTable: string, ownColumn: string, to: number): boolean =>
      table === CONSTANTS.get(ownTable) &&
      column === CONSTANTS.get(ownColumn) &&
      value === to &&
      (type === CONSTANTS.get('CT_REP') || (type === CONSTANTS.get('CT_REL') && to === 0));
    const outage = outages.get(label) ?? { name: `${label}`, branches: [], generators: [] };
    outages.set(label, outage);
    if (sets('CT_TBRCH', 'BR_STATUS', 0)) outage.branches.push(requireRow(c, 'branches', row, refuse));
    else if (sets('CT_TGEN', 'GEN_STATUS', 0)) outage.generators.push(requireRow(c, 'generators', row, refuse));
    else if (sets('CT_TBUS', 'BUS_TYPE', 4))
      addBus(outage, c, c.buses[requireRow(c, 'buses', row, refuse) - 1].number, refuse);
    else refuse(`change ${i + 1} is not supported. An outage sets BR_STATUS or GEN_STATUS to 0, or BUS_TYPE to NONE`);
  }
  return [...outages.values()];
}
