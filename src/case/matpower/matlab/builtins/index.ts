import { ARRAY_FUNCTIONS } from './arrays.js';
import type { Builtin } from './builtin.js';
import { COMPARE_FUNCTIONS } from './compare.js';
import { MATH_FUNCTIONS } from './math.js';
import { MATPOWER_FUNCTIONS } from './matpower.js';
import { SEARCH_FUNCTIONS } from './search.js';
import { STRUCT_FUNCTIONS } from './structs.js';
import { TEXT_FUNCTIONS } from './text.js';

/** The functions that a case file may call. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries({
    ...ARRAY_FUNCTIONS,
    ...COMPARE_FUNCTIONS,
    ...MATH_FUNCTIONS,
    ...MATPOWER_FUNCTIONS,
    ...SEARCH_FUNCTIONS,
    ...STRUCT_FUNCTIONS,
    ...TEXT_FUNCTIONS,
  }),
);
