import type { Statement } from '../src/certificate/file.js';
import type { Scope } from '../src/study/scope.js';
import { lpFile } from './exports/linear.js';
import { polygonCsv, polygonSet, verticesCsv } from './exports/polygon.js';
import { polytopeCsv, polytopeSet } from './exports/polytope.js';

/** Of a polygon or a polytope. Undefined if it has no such export. */
export type RegionFormat = (region: Statement, scope: Scope, checked: boolean) => string | undefined;

/** By the ending of the file's name. */
export const REGION_FORMATS = {
  '-vertices.csv': ({ polygon, axes }) => polygon && axes && verticesCsv({ polygon, axes }),
  '-inequalities.csv': ({ polytope, polygon, axes }) =>
    polytope ? polytopeCsv(polytope) : polygon && axes && polygonCsv({ polygon, axes }),
  '.lp': (region, scope, checked) => {
    const { polytope, polygon, axes } = region;
    const set = polytope ? polytopeSet(polytope) : polygon && axes && polygonSet({ polygon, axes });
    return set && lpFile(set, region, scope, checked);
  },
} satisfies Record<string, RegionFormat>;
