import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { validate } from '../../harness/validate/validate.js';
import { loadCase } from '../../src/case/locate.js';
import { area, edgesOf, excess, type Vertex } from '../../src/certifier/core/geometry/vertices.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import { readStudy } from '../../src/study/read-study.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { Study } from '../../src/study/study.js';
import { describePublic, referencePath, studyPath } from '../support/public-data.js';

function open(name: string, changes: Partial<Study> = {}) {
  const study = { ...readStudy(studyPath(name)), ...changes };
  const c = loadCase(study.case);
  return { c, problem: resolveStudy(c, study) };
}

const table = <Row>(...path: string[]) =>
  parse(readFileSync(referencePath(...path)), { columns: true, cast: true }) as Row[];
const radii = (name: string) => table<{ degrees: number; radiusMW: number }>('boundaries', `${name}.csv`);

describePublic('the certifier on the public studies', () => {
  const scales = table<{ study: string; ceiling: number; oneCell: number }>('scales.csv');
  const small = scales.filter(({ study }) => !/2869|9241|13659|10k/.test(study));
  const pairs = [9, 39, 57, 118, 300].map((buses) => `case${buses}-pair-tight`);

  it.each(small)(
    '$study: one cell is as large as the reference, and passes the check',
    async ({ study, ceiling, oneCell }) => {
      const { c, problem } = open(study);
      const certificate = await certifyProblem(problem);
      // The reference proves only that a solution exists. Near collapse, to prove it the only one costs a little.
      const nearCollapse = study === 'case300-pair-solvable' ? 0.965 : 0.985;
      expect(certificate.scale).toBeGreaterThan((study.endsWith('solvable') ? nearCollapse : 0.999) * oneCell);
      expect(certificate.scale).toBeLessThan(ceiling);
      expect(certificate.reached).toBe(true);
      expect(await check(c, certificate)).toEqual({ valid: true });
    },
  );

  const refined = small.filter(({ study }) => /^case\d{1,3}-pair|case9-loads-solvable|case39-loads-wide/.test(study));
  it.each(refined)('$study: refinement reaches 99% of the ceiling', async ({ study, ceiling }) => {
    const { c, problem } = open(study);
    const certificate = await certifyProblem(problem, { refine: true });
    expect(certificate.scale).toBeGreaterThan(0.99 * ceiling);
    expect(certificate.scale).toBeLessThan(ceiling);
    expect(await check(c, certificate)).toMatchObject({ valid: true });
  });

  it.each(pairs)('%s: the polygon covers 95% of the true region, and nothing outside it', async (study) => {
    const { c, problem } = open(study);
    const certificate = await regionOfProblem(problem);
    const boundary = radii(study).map(({ degrees, radiusMW }): Vertex => {
      const angle = (degrees * Math.PI) / 180;
      return [radiusMW * Math.cos(angle), radiusMW * Math.sin(angle)];
    });
    const edges = edgesOf(certificate.polygon!);
    expect(area(certificate.polygon!) / area(boundary)).toBeGreaterThan(0.95);
    expect(boundary.filter((point) => edges.every((edge) => excess(edge, point) <= 0))).toEqual([]);
    expect(await check(c, certificate)).toMatchObject({ valid: true });
  });

  it.each(pairs)('%s: loadability along (1, 1) reaches 80% of the first limit', async (study) => {
    const { problem } = open(study, { objective: 'loadability' });
    const limit = radii(study).find(({ degrees }) => degrees === 45)!.radiusMW / Math.SQRT2;
    const { scale } = await certifyProblem(problem);
    expect(scale).toBeGreaterThan(0.8 * limit);
    expect(scale).toBeLessThan(limit * (1 + 1e-5));
  });

  it('gives the same certificate on one thread and on two', async () => {
    const { problem } = open('case2869pegase-pair-tight');
    const certificate = await certifyProblem(problem, { threads: 2 });
    expect(await certifyProblem(problem, { threads: 1 })).toEqual(certificate);
    expect(await validate(problem, claimOf(certificate, problem), { samples: 20 })).toMatchObject({ passed: true });
  });
});
