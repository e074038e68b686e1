import type { Statement } from '../src/certificate/file.js';
import type { Scope } from '../src/study/scope.js';
import { inequalitiesCsv, inequalitiesLp, verticesCsv } from './polygon.js';
import { polytopeCsv, polytopeLp } from './polytope-exports.js';

/** Of a polygon or a polytope. Undefined if it has no such export. */
export type RegionFormat = (region: Statement, scope: Scope, checked: boolean) => string | undefined;

/** By the ending of the file's name. */
export const REGION_FORMATS = {
  '-vertices.csv': (region) => region.polygon && verticesCsv(region),
  '-inequalities.csv': (region) => (region.polytope ? polytopeCsv(region.polytope) : inequalitiesCsv(region)),
  '.lp': (region, scope, checked) =>
    region.polytope ? polytopeLp(region, region.polytope, scope, checked) : inequalitiesLp(region, scope, checked),
} satisfies Record<string, RegionFormat>;
