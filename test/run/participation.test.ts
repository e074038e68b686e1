import { describe, expect, it } from 'vitest';
import { claimOf } from '../../harness/claim/claim.js';
import { runContingencies } from '../../jobs/contingencies.js';
import { validate } from '../../harness/validate/validate.js';
import type { Case } from '../../src/case/case.js';
import { loadCase } from '../../src/case/locate.js';
import { check } from '../../src/checker/check.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { assetPath } from '../../src/runtime/assets.js';
import { readStudy } from '../../src/study/read-study.js';
import { resolveStudy } from '../../src/study/resolve.js';
import type { Study } from '../../src/study/study.js';
import { describePublic, studyPath } from '../support/public-data.js';

const one = { threads: 1 };

async function endToEnd(c: Case, study: Study) {
  const problem = resolveStudy(c, study);
  const certificate = await certifyProblem(problem, one);
  const { violations, unsolved, witness, ratio } = await validate(problem, claimOf(certificate, problem), {
    samples: 1000,
    seed: 1,
    ...one,
  });
  const { valid } = await check(c, certificate, one);
  return { valid, violations, unsolved, witness, ratio, box: certificate.box, binding: certificate.binding };
}

function onReference(c: Case, study: Study): Study {
  return { ...study, balance: { participation: { [c.buses.find(({ type }) => type === 3)!.number]: 2.5 } } };
}

describe('all participation on the reference', () => {
  const [demo, wind] = [loadCase('demo'), readStudy(assetPath('cases', 'demo-wind.json'))];

  it('gives the results of a slack', async () => {
    const slack = await endToEnd(demo, wind);
    expect(slack).toMatchObject({ valid: true, violations: 0, unsolved: 0 });
    expect(await endToEnd(demo, onReference(demo, wind))).toEqual(slack);
  });

  it('does so under outages too, where sharing by Pmax does not', async () => {
    const study = { ...wind, contingencies: [2, 13, 26] };
    const slack = await runContingencies(demo, study, one);
    const listed = await runContingencies(demo, onReference(demo, study), one);
    expect({ ...listed, scope: slack.scope }).toEqual(slack);
    const shared = await runContingencies(demo, { ...study, balance: { participation: 'pmax' } }, one);
    expect(shared.outages.map(({ status }) => status)).toEqual(['certified', 'insecure', 'certified']);
    expect(shared.commonToTheRest!.scale).not.toBeCloseTo(slack.commonToTheRest!.scale!, 2);
  });
});

describePublic('participation by Pmax, all loads, tight limits', () => {
  it.each(['case39', 'case118'])('%s checks, shows no violation and reaches 0.8 of the witness', async (name) => {
    const study: Study = { ...readStudy(studyPath(`${name}-loads-tight`)), balance: { participation: 'pmax' } };
    const result = await endToEnd(loadCase(name), study);
    expect(result).toMatchObject({ valid: true, violations: 0, unsolved: 0 });
    expect(result.ratio).toBeGreaterThan(0.8);
    expect(result.ratio).toBeLessThanOrEqual(1);
  });
});
