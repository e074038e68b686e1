import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { conclude, evidenceOf } from '../../jobs/verdict.js';
import { claimOf } from '../../harness/claim/claim.js';
import { bandsOf } from '../../report/findings/bands.js';
import { Extremes } from '../../harness/probe/extremes.js';
import { Prober } from '../../harness/probe/prober.js';
import { samplerFor } from '../../harness/validate/monte-carlo.js';
import { validate } from '../../harness/validate/validate.js';
import type { Branch, Case } from '../../src/case/case.js';
import { type Certificate, FIRST_FORMAT } from '../../src/certificate/certificate.js';
import { check, type ProvedBands } from '../../src/checker/check.js';
import type { Batch } from '../../src/checker/kernel/proof.js';
import type { Detail } from '../../src/checker/bands.js';
import { certifyProblem } from '../../src/certifier/objectives/certify.js';
import { regionOfProblem } from '../../src/certifier/objectives/region.js';
import { contingencyOf, generatorOut } from '../../src/network/contingency.js';
import { afterOutage } from '../../src/study/outage.js';
import type { Problem } from '../../src/study/problem.js';
import { resolveStudy } from '../../src/study/resolve.js';
import { arbitraryCase } from '../support/random-network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { type Entry, NO_LIMITS, problemOf, type Settings } from '../support/studies.js';
import { current, narrow, opened, seven, STORED, stored, widen } from './stored.js';

/** Checks each cell in pieces, which end at these fractions. */
async function provedBands(
  c: Case,
  certificate: Certificate,
  detail: Detail,
  ends = [1],
  edit = (batch: Batch) => batch,
) {
  const { proof, bands } = opened(c, certificate, {}, detail);
  const batches = proof.cells.flatMap((_, cell) => ends.map((to, i) => proof.checkBatch(cell, ends[i - 1] ?? 0, to)));
  return bands!.of(await proof.confirm(async () => batches.map(edit)));
}

/** |I| into each end of a π section behind an ideal transformer, in p.u. */
function currents({ r, x, b, tap, shift, shunts }: Branch, [vf, vt]: number[], across: number) {
  const [n, angle] = [tap || 1, across - (shift * Math.PI) / 180];
  const [wRe, wIm] = [(vf / n) * Math.cos(angle), (vf / n) * Math.sin(angle)];
  const [iRe, iIm] = [((wRe - vt) * r + wIm * x) / (r * r + x * x), (wIm * r - (wRe - vt) * x) / (r * r + x * x)];
  // Seen from behind the transformer, a shunt at the from bus is n² times as large.
  const [g, charge] = [n * n * (shunts?.gFrom ?? 0), b / 2 + n * n * (shunts?.bFrom ?? 0)];
  return [
    Math.hypot(iRe + g * wRe - charge * wIm, iIm + g * wIm + charge * wRe) / n,
    Math.hypot(-iRe + (shunts?.gTo ?? 0) * vt, -iIm + (b / 2 + (shunts?.bTo ?? 0)) * vt),
  ];
}

/** Solves points of the claim, and gives the voltages by bus number and the flows by row. */
function sample(problem: Problem, certificate: Certificate, count = 60) {
  const { source, buses, branches } = problem.network;
  const [prober, u] = [new Prober(problem), new Float64Array(problem.inputs.length)];
  const draw = samplerFor({ problem, claim: claimOf(certificate, problem), seed: 1 });
  const ratedCurrents = new Map(
    [...problem.limits, ...problem.droppedLimits]
      .filter(({ current }) => current)
      .map(({ element, current }) => [element, current]),
  );
  return Array.from({ length: count }, (_, n) => {
    draw(n, u);
    const found = prober.probe(u);
    if (found.kind !== 'secure') throw new Error(`sample ${n} is ${found.kind}`);
    const { vm, va } = found.solution.state;
    const flows = Array.from(branches.row, (row, l) => {
      const [f, t, factors] = [branches.from[l], branches.to[l], ratedCurrents.get(l)];
      const [atFrom, atTo] = currents(source.branches[row], [vm[f], vm[t]], va[f] - va[t]);
      const flow = factors
        ? Math.max(atFrom / factors.from, atTo / factors.to)
        : Math.max(atFrom * vm[f], atTo * vm[t]);
      return [row + 1, flow * source.baseMVA] as const;
    });
    return { voltages: Array.from(vm, (value, k) => [buses.number[k], value] as const), flows };
  });
}

/** The buses and branches that some sample leaves. The solver is good to 1e-8 p.u. */
function escapes(samples: ReturnType<typeof sample>, { voltages, flows }: ProvedBands) {
  const isWithin = (number: number, vm: number) =>
    voltages.get(number)!.lowest - 1e-8 <= vm && vm <= voltages.get(number)!.highest + 1e-8;
  const all = samples.flatMap((point) => [
    ...point.voltages.filter(([number, vm]) => !isWithin(number, vm)).map(([number]) => `bus ${number}`),
    ...point.flows.filter(([row, flow]) => !(flow <= flows.get(row)!.greatest + 1e-5)).map(([row]) => `branch ${row}`),
  ]);
  return [...new Set(all)].sort();
}

async function expectInside(problem: Problem, certificate: Certificate) {
  const samples = sample(problem, certificate);
  for (const detail of ['fine', 'coarse'] as const) {
    const proved = await provedBands(problem.case, certificate, detail);
    expect(escapes(samples, proved)).toEqual([]);
    expect([...proved.flows.values()].every(({ greatest }) => greatest < 1e4)).toBe(true);
  }
}

describe('every sampled voltage and flow lies inside what was proved', () => {
  const pair = (c: Case, rest: Partial<Entry> = {}): Entry[] => {
    const { number } = c.buses.find(({ type, pd }) => type === 1 && pd > 0)!;
    return (['load-p', 'load-q'] as const).map((quantity) => ({ bus: number, quantity, ...rest }));
  };
  const loads = (rest: Partial<Entry> = {}): Entry[] => [{ bus: 'loads', quantity: 'load-scale', ...rest }];
  const plain = (problem: Problem) => certifyProblem(problem);
  const shapes: [string, (c: Case) => Entry[], Settings, (problem: Problem) => Promise<Certificate>][] = [
    ['a box', () => loads(), {}, plain],
    ['a box of several cells', pair, {}, (problem) => certifyProblem(problem, { refine: true, maxCells: 4 })],
    ['a box with no limits', pair, { limits: NO_LIMITS }, plain],
    ['a box with current limits', pair, { limits: { thermal: { as: 'current' } } }, plain],
    [
      'a box with switching',
      () => loads(),
      { limits: { reactive: 'switch' }, balance: { participation: 'pmax' } },
      plain,
    ],
    ['a segment', () => loads(), { objective: 'loadability' }, plain],
    ['an ellipsoid', pair, { set: 'ellipsoid', correlation: 0.5 }, plain],
    ['a polygon', pair, {}, (problem) => regionOfProblem(problem, { maxCells: 4 })],
    ['a polytope', (c) => pair(c, { sigma: 5 }), { objective: 'risk' }, plain],
  ];
  it.each(shapes.map((shape, seed) => [...shape, seed] as const))(
    'for %s, on random networks',
    async (_, inputs, settings, certify, seed) => {
      for (const c of fc.sample(arbitraryCase, { seed, numRuns: 3 })) {
        const problem = problemOf(c, inputs(c), settings);
        await expectInside(problem, await certify(problem));
      }
    },
  );

  it('after the loss of a generator', async () => {
    const c = {
      ...ring,
      generators: [...ring.generators, generator(3, { pg: 20 })],
      buses: ring.buses.with(2, { ...ring.buses[2], type: 2 }),
    };
    const problem = afterOutage(problemOf(c, loads(), { limits: { thermal: 'off' } }), generatorOut(2));
    await expectInside(problem, await certifyProblem(problem));
  });

  const names = readdirSync(STORED, { recursive: true, encoding: 'utf8' }).flatMap(
    (file) => /^(.*)\.json$/.exec(file)?.[1] ?? [],
  );
  it.each(names.filter((name) => name !== 'set-point'))('for the stored certificate %s', async (name) => {
    const certificate = current(name);
    const c = [seven, narrow].find((own) => own.name === certificate.case.name)!;
    const intact = resolveStudy(c, certificate.study, { firstFormat: certificate.format === FIRST_FORMAT });
    await expectInside(afterOutage(intact, contingencyOf(certificate)), certificate);
  });
});

/** A rated current with a factor at each end, a dropped rating, and a transformer with no rating. */
const ring = smallCase(
  [bus(1, 3), bus(2, 1, { pd: 60, qd: 20 }), bus(3, 1, { pd: 30, qd: 5 })],
  [generator(1, { vg: 1.04 })],
  [
    branch(1, 2, { r: 0.03, b: 0.04, rateA: 75, currentRating: { from: 1.1, to: 0.9 } }),
    branch(3, 2, { r: 0.05, rateA: 1, shunts: { gFrom: 0.01, bFrom: 0.02, gTo: 0, bTo: -0.03 } }),
    branch(1, 3, { tap: 1.02, shift: -1, currentRating: { from: 2, to: 2 } }),
  ],
);
const problem = problemOf(ring, [{ bus: 'loads', quantity: 'load-scale' }], { limits: { violatedAtBase: 'drop' } });
const certificate = await certifyProblem(problem);
const proved = (await check(ring, certificate, { bands: true })).bands!;

describe('the proved figures', () => {
  const samples = sample(problem, certificate, 200);

  it('hold for currents, dropped ratings and branches without one', async () => {
    await expectInside(problem, certificate);
    expect([...proved.flows.values()].map(({ isCurrent }) => isCurrent)).toEqual([true, false, false]);
  });

  it('are left by a sample once they are slightly too small', () => {
    const voltages = [...proved.voltages].map(([number, { lowest, highest }]) => {
      const cut = 0.03 * (highest - lowest);
      return [number, { lowest: lowest + cut, highest: highest - cut }] as const;
    });
    const flows = [...proved.flows].map(([row, flow]) => [row, { ...flow, greatest: 0.97 * flow.greatest }] as const);
    const smaller = { ...proved, voltages: new Map(voltages), flows: new Map(flows) };
    expect(escapes(samples, smaller)).toEqual(['branch 1', 'branch 2', 'branch 3', 'bus 2', 'bus 3']);
  });

  it('do not depend on how the cells are shared out, and need the figures of every piece', async () => {
    const refined = current('refined');
    expect(await provedBands(seven, refined, 'fine', [0.2, 0.55, 0.9, 1])).toEqual(
      await provedBands(seven, refined, 'fine'),
    );
    const lose = (batch: Batch) => (batch.cell === 1 ? { ...batch, observed: undefined } : batch);
    await expect(provedBands(seven, refined, 'fine', [1], lose)).rejects.toThrow('without its bands');
  });

  it('are given only on request, and never for a refused certificate, whose reason stays', async () => {
    expect(await check(ring, certificate)).toEqual({ valid: true });
    const forged = widen(stored('box'), 1.5);
    const refusal = await check(seven, forged);
    expect(refusal.valid).toBe(false);
    expect(await check(seven, forged, { bands: true })).toEqual(refusal);
  });
});

describe('the worst sampled values', async () => {
  const evidence = evidenceOf(problem, certificate);
  const seen = new Extremes(problem.network);
  await validate(problem, evidence.claim!, { samples: 200, threads: 1 }, seen);
  const bands = bandsOf(problem, proved, seen);
  const rulingFor = (changed: Partial<ProvedBands>) => {
    const findings = conclude(problem, {
      ...evidence,
      check: { valid: true },
      bands: bandsOf(problem, { ...proved, ...changed }, seen),
    });
    return [findings.verdict, findings.reason];
  };

  it('are those of the corners, and stand beside the limits', () => {
    const samples = sample(problem, certificate, 200);
    const voltages = samples.map((point) => point.voltages[1][1]);
    expect(bands.voltages[1]).toMatchObject({
      sampled: [Math.min(...voltages), Math.max(...voltages)].map((vm) => expect.closeTo(vm, 7)),
      lower: { at: 0.9, status: 'in force' },
    });
    const greatest = (l: number) => expect.closeTo(Math.max(...samples.map(({ flows }) => flows[l][1])), 5);
    expect(bands.loadings).toMatchObject([
      { sampled: greatest(0), unit: 'MVA at 1 p.u.', rating: { at: 75, status: 'in force' } },
      { sampled: greatest(1), unit: 'MVA', rating: { at: 1, status: 'dropped' } },
      { sampled: greatest(2), unit: 'MVA', rating: undefined },
    ]);
    expect(rulingFor({})).toEqual(['certified', undefined]);
  });

  it.each([
    ['lowest', 0, 2e-6],
    ['highest', 1, -2e-6],
  ])('contradict the certificate if one is beyond the %s proved voltage', (side, end, shift) => {
    const band = { ...proved.voltages.get(3)!, [side]: bands.voltages[2].sampled![end] + shift };
    expect(rulingFor({ voltages: new Map(proved.voltages).set(3, band) })).toEqual([
      'violated',
      expect.stringContaining('Bus 3 was sampled at'),
    ]);
  });

  it('contradict the certificate if one is above a proved loading', () => {
    const flow = { isCurrent: false, greatest: bands.loadings[2].sampled! - 2e-4 };
    expect(rulingFor({ flows: new Map(proved.flows).set(3, flow) })).toEqual([
      'violated',
      expect.stringContaining('branch 3 (1 to 3) was sampled at'),
    ]);
  });
});
