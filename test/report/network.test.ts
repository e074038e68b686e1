import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { BusCapacity, Hosting } from '../../report/findings/hosting.js';
import { hostingReport } from '../../report/hosting.js';
import { filesOf } from '../../report/render/files.js';
import { edgesIn } from '../../report/plots/network/graph.js';
import { hostingNetwork } from '../../report/plots/hosting.js';
import { sketchOf } from '../../report/plots/network/sketch.js';
import { runsWithin } from '../../report/plots/plane-window.js';
import type { Case } from '../../src/case/case.js';
import { parseStudy } from '../../src/study/schema.js';
import { bareScope } from '../../src/study/scope.js';
import { describeInBrowser } from '../support/browser.js';
import { writeRun } from '../support/output-folder.js';
import { scratchFolders } from '../support/scratch.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const folder = scratchFolders();
const WHOLE = { laidOut: 150, mapped: 150 };

/** A square mesh, numbered row by row from 1. */
function mesh(side: number): Case {
  const numbers = Array.from({ length: side ** 2 }, (_, i) => i + 1);
  const branches = numbers.flatMap((k) => [
    ...(k % side === 0 ? [] : [branch(k, k + 1)]),
    ...(k + side > side ** 2 ? [] : [branch(k, k + side)]),
  ]);
  return smallCase(
    numbers.map((k) => bus(k, k === 1 ? 3 : 1)),
    [generator(1)],
    branches,
  );
}

/** Bus k can take k MW and a little more, and the last bus is unknown. */
function hostingOn(c: Case): Hosting {
  const binding = { limit: 'thermal', side: 'upper', branch: 1, from: 1, to: 2, name: '</text><script>' } as const;
  const buses = c.buses.map(({ number }): BusCapacity => {
    const rest = { bus: number, witness: null, ratio: null };
    return number === c.buses.length
      ? { ...rest, status: 'unknown', capacity: null, limit: null, reason: 'no proof' }
      : { ...rest, status: 'certified', capacity: number + 0.0099, limit: 'thermal', binding };
  });
  const scope = bareScope(c, parseStudy({ case: c.name, inputs: [{ bus: 2, quantity: 'load-p' }] }));
  const counts = { certified: buses.length - 1, unknown: 1 };
  return {
    case: c.name,
    quantity: 'injection-p',
    unit: 'MW',
    ok: false,
    counts,
    uncertain: [],
    scope,
    buses,
    dropped: [],
  };
}

describe('a sketch', () => {
  it('unfolds a mesh, so that each bus is nearest to its neighbours', () => {
    const sketch = sketchOf(mesh(7), [], WHOLE)!;
    const apart = (a: number, b: number) =>
      Math.hypot(...sketch.points[a].map((x, axis) => x - sketch.points[b][axis]));
    const longest = Math.max(...edgesIn(sketch).map(([a, b]) => apart(a, b)));
    const near = sketch.points.map((_, a) =>
      [...sketch.points.keys()].filter((b) => b !== a && apart(a, b) <= longest),
    );
    expect(near).toEqual(sketch.neighbours.map((nodes) => nodes.toSorted((a, b) => a - b)));
  });

  it("keeps the file's coordinates, and puts a bus without any between its neighbours", () => {
    const buses = [
      bus(1, 3, { coordinates: [0, 0] }),
      bus(2, 1, { coordinates: [4, 2] }),
      bus(3, 1, { internal: true }),
    ];
    const c = smallCase(buses, [generator(1)], [branch(1, 3), branch(3, 2)]);
    expect(sketchOf(c, [], WHOLE)!.points).toEqual([
      [0, 0],
      [4, 2],
      [2, 1],
    ]);
    const heaped = { ...c, buses: buses.map((each) => ({ ...each, coordinates: [0, 0] as const })) };
    expect(sketchOf(heaped, [], WHOLE)!.isMap).toBe(false);
  });

  it('of a large network holds the buses nearest to the focus, and knows where it is cut', () => {
    const sketch = sketchOf(mesh(21), [{ bus: 221 }], WHOLE)!;
    const hops = sketch.buses.map(
      ({ number }) => Math.abs(((number - 1) % 21) - 10) + Math.abs(Math.floor((number - 1) / 21) - 10),
    );
    // 41 buses lie within four branches of the middle of a mesh, and 61 within five.
    expect(hops.filter((count) => count <= 4)).toHaveLength(41);
    expect(Math.max(...hops)).toBe(5);
    expect(Math.min(...sketch.cut.map((node) => hops[node]))).toBeGreaterThanOrEqual(4);
  });

  it('draws islands, and a single bus', () => {
    for (const c of [{ ...mesh(3), branches: [branch(1, 2), branch(3, 4)] }, mesh(1)]) {
      expect(hostingNetwork(hostingOn(c), c, {})!.svg).not.toMatch(/NaN|Infinity/);
    }
  });
});

it('cuts a line to the runs that lie in a window', () => {
  const line = [
    [-2, 0],
    [0, 0],
    [0, 2],
    [1, 2],
    [1, 0],
  ] as const;
  expect(
    runsWithin(line, [
      [-1, Infinity],
      [-Infinity, 1],
    ]),
  ).toEqual([
    [
      [-1, 0],
      [0, 0],
      [0, 1],
    ],
    [
      [1, 1],
      [1, 0],
    ],
  ]);
});

it('gives the same bytes each time, and rounds each capacity down', () => {
  const c = mesh(3);
  const [first, second] = [0, 1].map(() => hostingNetwork(hostingOn(c), c, {})!.svg);
  expect(second).toBe(first);
  for (let k = 1; k <= 8; k++) expect(first).toContain(`>${k}: ${k}<`);
  expect(first).toContain('No capacity is proved');
});

describeInBrowser('a crowded hosting map', (open) => {
  it('has no label on another, on a desk or a phone, and keeps names as text', async () => {
    const [c, out] = [mesh(12), folder()];
    await writeRun(out, await filesOf(hostingReport(hostingOn(c), c)));
    for (const width of [1280, 390]) {
      const page = await open(join(out, 'hosting.html'), width);
      expect(await page.locator('script').count()).toBe(0);
      expect(await page.locator('figure svg:visible').first().textContent()).toContain('</text><script>');
    }
  });
});
