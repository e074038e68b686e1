import { expect, it } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { caseHash } from '../../src/case/hash.js';
import { migrateStatement } from '../../src/certificate/migrate.js';
import { seven, stored } from '../check/stored.js';

it('an earlier certificate is about stored positions', () => {
  const c: Case = { ...seven, controls: [{ type: 'volt-var', bus: 5, curve: [[1, 2]] }] };
  expect(migrateStatement(c, stored('box'))).toMatchObject({
    case: { sha256: caseHash(c) },
    study: { storedPositions: true },
  });
});

it('is refused where plants regulate another bus, or loads depend on the voltage', () => {
  const parts = { z: 1, i: 0 };
  const cases: Case[] = [
    { ...seven, controls: [{ type: 'remote', bus: 2, regulates: 5, setPoint: 1 }] },
    { ...seven, buses: seven.buses.map((bus) => ({ ...bus, loadModel: { p: parts, q: parts } })) },
  ];
  for (const c of cases) expect(() => migrateStatement(c, stored('box'))).toThrow('Certify the study again');
});
