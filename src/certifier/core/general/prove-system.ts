import { NoAnswerError } from '../../../errors.js';
import { cubeFamily } from '../geometry/family.js';
import { proveFamily } from '../search/prove.js';
import type { Intervals } from '../system.js';
import { auditEnclosures, auditMatrices } from './audit.js';
import { Definition, readOptions } from './definition.js';
import { UserSystem } from './system.js';
import type { Bounds, GeneralSystem, SystemCertificate, SystemOptions } from './types.js';

/** Where the search ends for an input that nothing stops. */
const HORIZON = 1e12;

export async function proveSystem(source: GeneralSystem, options: SystemOptions): Promise<SystemCertificate> {
  const definition = new Definition(source);
  const { weights, min, max } = readOptions(options, definition.R[0].length);
  const system = new UserSystem(definition);
  auditMatrices(definition);

  const caps = { lower: Float64Array.from(min), upper: Float64Array.from(max) };
  const family = cubeFamily(
    Float64Array.from(weights),
    caps,
    weights.map(() => HORIZON),
  );
  const { scale, cells, obstacle } = await proveFamily(system, family, { threads: 1 });
  if (cells.length === 0) {
    throw new NoAnswerError(
      'No box can be certified: even the smallest fails. Enclosures must exist near the base point, and shrink ' +
        'faster than the distances do.',
    );
  }
  const [{ centre, bounds }] = cells;
  const distances = plain(bounds, definition.A.length);
  auditEnclosures(definition, centre.x, distances);

  const rows = system.rowValues(centre);
  const about = (ends: readonly number[]): number[] => ends.map((end, row) => rows[row].value + end);
  return {
    scale,
    box: plain(family.at(scale), weights.length),
    states: { lower: about(distances.lower), upper: about(distances.upper) },
    binding:
      typeof obstacle === 'string' ? { limit: obstacle } : { ...definition.nameRow(obstacle.row), side: obstacle.side },
  };
}

function plain({ lower, upper }: Intervals, length: number): Bounds {
  // Adding 0 turns -0 into 0.
  const list = (ends: Float64Array): number[] => Array.from(ends.subarray(0, length), (end) => end + 0);
  return { lower: list(lower), upper: list(upper) };
}
