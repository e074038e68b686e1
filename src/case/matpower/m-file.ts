import { caseAmong, REQUIRED } from './from-values.js';
import type { Budget } from './matlab/budget.js';
import { Fatal } from './matlab/errors.js';
import { Interpreter, type Context } from './matlab/interpreter.js';
import { parseProgram } from './matlab/parser.js';
import type { Slot } from './matlab/values.js';

/** What a version 1 function returns. The last two may be left out. */
const VERSION_1 = [...REQUIRED, 'areas', 'gencost'];

/** Runs a case file, a function or a script, and returns the case's struct. */
export function evaluateMFile(source: string, budget: Budget, load: Context['load']): Slot {
  const { script, functions } = parseProgram(source, budget);
  const interpreter = new Interpreter({ budget, load, functions: new Map(functions.map((f) => [f.name, f])) });
  if (script.length > 0) {
    interpreter.run(script);
    return caseAmong(interpreter.variables, script[0].line);
  }
  if (functions.length === 0) throw new Fatal('the file is empty, or holds only comments', 1);
  const [main] = functions;
  if (main.outputs.length === 0)
    throw new Fatal('the function returns nothing; start it with "function mpc = ..."', main.line);
  if (main.outputs.length < REQUIRED.length) return located(interpreter.invoke(main, [], 1)[0], main.line);
  const outputs = interpreter.invoke(main, [], Math.min(main.outputs.length, VERSION_1.length));
  if (outputs[0].kind === 'struct') return outputs[0];
  const fields = new Map(outputs.map((output, k) => [VERSION_1[k], output]));
  return { kind: 'struct', fields: fields.set('version', { kind: 'text', text: '1' }) };
}

function located(result: Slot, line: number): Slot {
  if (result.kind === 'struct' || result.kind === 'unknown') return result;
  throw new Fatal('the function must return a struct with baseMVA, bus, gen and branch', line);
}
