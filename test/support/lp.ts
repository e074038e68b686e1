import { parse } from 'csv-parse/sync';
import GLPK from 'glpk.js/node';

const glpk = await GLPK();

interface Program {
  subjectTo: { name: string; vars: { name: string; coef: number }[]; bnds: ReturnType<typeof between> }[];
  bounds: ({ name: string } & ReturnType<typeof between>)[];
}

function between(lb: number, ub: number) {
  if (lb === -Infinity)
    return { type: ub === Infinity ? glpk.GLP_FR : glpk.GLP_UP, lb: 0, ub: ub === Infinity ? 0 : ub };
  return ub === Infinity ? { type: glpk.GLP_LO, lb, ub: 0 } : { type: lb === ub ? glpk.GLP_FX : glpk.GLP_DB, lb, ub };
}

/** Reads the constraints of a CPLEX LP file, as a user's solver would. */
export function readLp(text: string): Program {
  const [, rows, bounds] = /\nSubject To\n([^]*)\nBounds\n([^]*)\nEnd\n$/.exec(text)!;
  return {
    subjectTo: rows.split(/\n(?= \w+:)/).map((row) => {
      const [, name, terms, relation, side] = /^ (\w+):([^]*) ([<>]?=) (\S+)$/.exec(row)!;
      return {
        name,
        vars: [...terms.matchAll(/([-+]) (\S+) (\w+)/g)].map(([, sign, size, name]) => ({
          name,
          coef: +(sign + size),
        })),
        bnds: between(relation === '<=' ? -Infinity : +side, relation === '>=' ? Infinity : +side),
      };
    }),
    bounds: bounds.split('\n').map((line) => {
      const words = line.trim().split(' ');
      if (words[1] === 'free') return { name: words[0], ...between(-Infinity, Infinity) };
      return { name: words[2], ...between(+words[0], +words[4]) };
    }),
  };
}

export const readInequalities = (text: string): number[][] => parse(text, { from_line: 2, cast: Number }) as never;

/** The inputs u1, u2, … at which gains·u is largest. */
export function maximise(program: Program, gains: number[]) {
  const vars = gains.map((coef, i) => ({ name: `u${i + 1}`, coef }));
  const { result } = glpk.solve(
    { name: 'test', objective: { direction: glpk.GLP_MAX, name: 'gain', vars }, ...program },
    { msglev: glpk.GLP_MSG_OFF, presol: true },
  );
  if (result.status !== glpk.GLP_OPT) throw new Error(`the LP ended with status ${result.status}`);
  return vars.map(({ name }) => result.vars[name]);
}
