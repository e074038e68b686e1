// The checker's equations for every device, against the physical ones. Each primitive is replaced by its exact value and
// each bound by a single state, so every equation must vanish there, however far off the centre is.
import { expect, it, vi } from 'vitest';
import type { Branch } from '../../src/case/case.js';
import type { Cell, StatedNumbers } from '../../src/certificate/certificate.js';
import { boundByExtent } from '../../src/checker/kernel/conditions.js';
import { real, sum, within } from '../../src/checker/kernel/interval.js';
import { Scratch } from '../../src/checker/kernel/scratch.js';
import { System, type Bounded } from '../../src/checker/kernel/system.js';
import { modelsOf } from '../../src/checker/model/devices/index.js';
import { Equations } from '../../src/checker/model/equations.js';
import { endsOf, gridOf, nodesOf } from '../../src/checker/model/grid.js';
import { addMeters } from '../../src/checker/model/meters.js';
import { Point } from '../../src/checker/model/point.js';
import { pose } from '../../src/checker/model/posed.js';
import { flowPolygon, rangeOfX, ratingAt } from '../../src/checker/model/thermal.js';
import type { Device } from '../../src/solver/devices/device.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { drawsFrom } from './exact.js';

vi.mock('../../src/checker/kernel/primitives.js', async (original) => {
  const { real } = await import('../../src/checker/kernel/interval.js');
  const at = (value: number): Bounded => ({ range: real(value), weight: 0 });
  const { cos, cosh, expm1, sin, sinh } = Math;
  return {
    ...(await original<object>()),
    exponential: ({ range: { mid: x } }: Bounded) => ({ growth: at(expm1(x)), remainder: at(expm1(x) - x) }),
    hyperbolic: ({ range: { mid: r } }: Bounded, { range: { mid: t } }: Bounded) =>
      [cosh(r) * cos(t) - 1, sinh(r) * sin(t), sinh(r) * cos(t) - r, cosh(r) * sin(t) - t].map(at),
  };
});

const clip = (x: number, least: number, most: number) => Math.min(Math.max(x, least), most);

/** In p.u., into the π model at one end, given the voltages that it sees and the angle from that end to the other. */
function flowInto({ r, x, b }: Branch, near: number, far: number, angle: number) {
  const [g, series] = [r, -x].map((part) => part / (r * r + x * x));
  return {
    p: g * near ** 2 - near * far * (g * Math.cos(angle) + series * Math.sin(angle)),
    q: -(series + b / 2) * near ** 2 - near * far * (g * Math.sin(angle) - series * Math.cos(angle)),
  };
}

/** A random state with every controller at rest, and a case whose infeed is chosen so that the state solves it. */
function example(seed: number) {
  const draw = drawsFrom(seed);
  const bit = () => draw(0, 1) < 0.5;
  const end = bit() ? 'from' : 'to';
  const movesShunt = bit();
  const side = bit() ? 'from' : 'to';
  const vm = [1, ...Array.from({ length: 5 }, () => draw(0.9, 1.1))];
  const va = vm.map((_, k) => (k ? draw(-15, 15) : 0));
  const u = [draw(-20, 20), draw(-20, 20)];
  const imbalance = draw(-1, 1);

  // Each controller is at the end that its voltage asks for, or else anywhere with the voltage in its band.
  const resting = (k: number, min: number, max: number, sense: number) => {
    const push = [-1, 0, 1][Math.floor(draw(0, 3))];
    const target = vm[k] + 0.02 * push;
    return { target, at: push === 0 ? draw(min, max) : push * sense > 0 ? max : min };
  };
  const tap = resting(3, 0.9, 1.1, side === end ? 1 : -1);
  const shunt = resting(2, -10, 40, 1);
  const common = resting(2, -20, 30, 1);
  const own = resting(4, -15, 25, 1);
  const plants = [
    { bus: 2, offset: 0, share: 1, qmin: -20, qmax: 10 },
    { bus: 6, offset: 5, share: 2, qmin: -15, qmax: 65 },
  ];
  const [p, q] = [0, 1].map(() => ({ z: draw(-0.5, 1), i: draw(-0.5, 1) }));
  const bandAt = ({ target }: typeof tap) => ({ low: target, high: target, step: 0 });
  const curve: [number, number][] = [
    [0.94, 30],
    [1, 10],
    [1.05, -20],
  ];
  const devices: Device[] = [
    { type: 'switching', bus: 5, qmin: -15, qmax: 25 },
    { type: 'remote', regulates: 3, setPoint: common.target, plants },
    { type: 'tap', branch: 4, regulates: 4, min: 0.9, max: 1.1, end, side, movesShunt, ...bandAt(tap) },
    { type: 'shunt', bus: 4, regulates: 3, min: -10, max: 40, stored: 5, ...bandAt(shunt) },
    { type: 'volt-var', bus: 3, curve },
    { type: 'zip', bus: 3, p, q },
    { type: 'saturation', bus: 5, pmin: 10, pmax: 50 },
  ];
  const shunts = { gFrom: 0.01, bFrom: -0.05, gTo: 0.02, bTo: 0.03 };
  const [from, to] = bit() ? [3, 4] : [4, 3];
  const lossy = { r: 0.03, b: 0.04 };
  const branches = [
    ...[branch(1, 2, lossy), branch(2, 3, lossy), branch(3, 4, { ...lossy, x: 0.3 })],
    branch(from, to, { ...lossy, tap: 1.02, shift: 4, shunts }),
    ...[branch(4, 5, lossy), branch(6, 3, lossy)],
  ];

  // In MW and MVAr: what leaves each bus, less what the devices and the inputs bring.
  const lack = vm.map(() => ({ p: 0, q: 0 }));
  const take = (at: number, mw: number, mvar: number) => {
    lack[at - 1].p += mw;
    lack[at - 1].q += mvar;
  };
  for (const line of branches) {
    const ratio = line.shunts ? tap.at / (end === 'from' ? 1.02 : 1) : 1;
    const behind = (['from', 'to'] as const).map((each) => vm[line[each] - 1] / (each === end ? ratio : 1));
    const seen = [behind[0] / (line.tap || 1), behind[1]];
    const angle = ((va[line.from - 1] - va[line.to - 1] - line.shift) * Math.PI) / 180;
    [line.from, line.to].forEach((at, k) => {
      const flow = flowInto(line, seen[k], seen[1 - k], k ? -angle : angle);
      const squared = line.shunts ? (movesShunt ? behind[k] : vm[at - 1]) ** 2 : 0;
      const [g, b] = k ? [shunts.gTo, shunts.bTo] : [shunts.gFrom, shunts.bFrom];
      take(at, 100 * (flow.p + g * squared), 100 * (flow.q - b * squared));
    });
  }
  const drawn = ({ z, i }: typeof p) => 1 - z - i + i * vm[2] + z * vm[2] ** 2;
  take(3, (60 + u[0]) * drawn(p), (25 + u[0] / 2) * drawn(q));
  take(3, 0, -30 + (20 * (clip(vm[2], 0.94, 1) - 0.94)) / 0.06 + (30 * (clip(vm[2], 1, 1.05) - 1)) / 0.05);
  take(4, 0, -(12 + shunt.at - 5) * vm[3] ** 2);
  take(5, -clip(30 + u[1] + 40 * imbalance, 10, 50), -own.at);
  take(1, -60 * imbalance, 0);
  for (const plant of plants) take(plant.bus, 0, -clip(plant.offset + plant.share * common.at, plant.qmin, plant.qmax));

  const rest = [{}, {}, { pd: 60, qd: 25 }, { bs: 12 }, {}, {}];
  const c = smallCase(
    ([3, 2, 1, 1, 2, 2] as const).map((type, k) => bus(k + 1, type, { ...rest[k], infeed: lack[k] })),
    [generator(1), generator(2), generator(5, { pg: 30, vg: own.target }), generator(6)],
    branches,
  );
  const numbers = {
    effects: [
      { input: 0, bus: 3, p: -0.01, q: -0.005, vm: 0, generated: false, load: true },
      { input: 1, bus: 5, p: 0.01, q: 0, vm: 0, generated: true, load: false },
    ],
    schedule: [],
    shares: [0.6, 0.4].map((share, k) => ({ bus: 1 + 4 * k, share })),
    interfaces: [{ name: 'across', branches: [3, -4], lower: null, upper: null }],
  } as unknown as StatedNumbers;
  const some = (count: number, least: number, most: number) => Array.from({ length: count }, () => draw(least, most));
  const centre = {
    ...{ deviation: some(2, -20, 20), vm: [1, ...some(5, 0.9, 1.1)], va: [0, ...some(5, -15, 15)] },
    ...{ imbalance: some(1, -1, 1), reactive: some(4, -1, 1), setting: some(3, -0.1, 0.1), metered: some(2, -1, 1) },
    ...{ gain: some(4, 0.01, 1), slope: some(4, 0, 1), plantSlope: some(2, 0, 1) },
    ...{ curveSlope: some(1, -5, 0), shareSlope: some(1, 0, 1) },
  };
  return { c, devices, numbers, centre, u, guess: { vm, va, positions: [tap.at, shunt.at], imbalance: [imbalance] } };
}

const ROWS = {
  angle: 5,
  ratio: 5,
  voltage: 5,
  imbalance: 1,
  reactive: 4,
  control: 4,
  setting: 3,
  inner: 1,
  metered: 2,
};

/** The bounds that hold only the solution at the system's link. */
function boundsAt(system: System): Record<string, number[]> {
  const built = [
    ...[...system.differences, ...system.boundedStates].map((j) => ({ face: system.names.at(j), ...system.rowOf(j) })),
    ...system.otherRows.map((row, i) => ({ face: system.otherNames.at(i), ...row })),
  ];
  const groups = Object.keys(ROWS).map((group) => {
    const own = built.filter(({ face }) => face.startsWith(group));
    if (group === 'voltage') own.sort((a, b) => a.face.localeCompare(b.face));
    return [group, own.map(({ form }) => form.range(system.atLink(0)).mid)];
  });
  return Object.fromEntries(groups);
}

const scratch = new Scratch();

/** The equations at the example's solution, or at a guess whose angles are off by `degrees`, as a link's may be. */
function expand(seed: number, degrees: number) {
  const { c, devices, numbers, centre, u, guess } = example(seed);
  const grid = gridOf(c, nodesOf(c));
  const models = modelsOf(devices, grid, [{}, {}]);
  const posed = pose(grid, numbers, models);
  const point = new Point(posed, models, u.map(real), { ...guess, va: guess.va.map((va, k) => va + k * degrees) });
  const about = (values: Record<string, number[]>): Equations => {
    const bounds = Object.entries(values).map(([group, at]) => [group, { lower: at, upper: [...at] }]);
    const cell = { cuts: [], centre, bounds: Object.fromEntries(bounds), weights: everyRow(1) } as Cell;
    const parts = [...models, { add: (own: Equations) => addMeters(own, numbers) }];
    const deviations = u.map((value, i) => real(value - centre.deviation[i]));
    return new Equations(posed, parts, cell, new System(scratch.reset(), deviations, 1), [point], true);
  };
  const equations = about(boundsAt(about(everyRow(0)).system));
  const { system } = equations;
  const { start, termColumns, termMids, origins } = system;
  const values = {
    range: (column: number) => (system.unknownAt[column] < 0 ? system : system.atLink(0)).range(column),
  };
  const residuals = system.offsets.map((offset, k) => {
    const terms = [...termColumns.subarray(start[k], start[k + 1])].map((column, i) =>
      values
        .range(column)
        .minus(origins[column])
        .times(termMids[start[k] + i]),
    );
    return { seed, name: system.equationNames.at(k), range: sum([offset, within(system.errors[k]), ...terms]) };
  });
  return { equations, point, values, residuals };
}

const everyRow = (value: number) =>
  Object.fromEntries(Object.entries(ROWS).map(([group, count]) => [group, new Array<number>(count).fill(value)]));

const seeds = Array.from({ length: 40 }, (_, i) => i + 1);

it('every equation vanishes at a solution of the physical ones, in every mode and about any centre', () => {
  const all = seeds.flatMap((seed) => expand(seed, 0).residuals);
  // A band is 1e-9 p.u. wider than it is declared.
  expect(all.filter(({ name, range }) => !(range.size < (name.startsWith('sensor') ? 3e-9 : 1e-9)))).toEqual([]);
});

it('the equations take in the mismatch of a link', () => {
  const all = seeds.slice(0, 5).flatMap((seed) => expand(seed, 0.5).residuals);
  expect(all.some(({ range }) => range.size > 0.01)).toBe(true);
  expect(all.filter(({ range }) => !(range.lo < 1e-12 && range.hi > -1e-12))).toEqual([]);
});

it.each([false, true])(
  'the rows of a flow through a tap changer miss it by what its rating spares: %s',
  (isCurrent) => {
    const inputs = { ...boundByExtent(() => 0), turnOf: () => [1, 0] };
    for (const seed of seeds.slice(0, 10)) {
      const { equations, point, values } = expand(seed, 0);
      for (const end of endsOf(point.posed.grid, 4)) {
        const rating = ratingAt(equations, end, 1, isCurrent);
        const x = rangeOfX(equations, rating).mid;
        const { rows } = flowPolygon(equations, inputs, '', rating);
        const factor = isCurrent ? equations.centre.vm[end.node.index] / point.vm[end.node.index].mid : 1;
        const [atCentre, there] = [equations, point].map(({ flows }) => flows.at(end).flow);
        const gaps = (['re', 'im'] as const).map(
          (part, k) =>
            Math.exp(x) * (atCentre[part].mid * (1 - x) + rows[k].range(values).mid) - factor * there[part].mid,
        );
        expect(rating.spare).toBeCloseTo(Math.hypot(...gaps), 10);
      }
    }
  },
);

it("an angle's bounds and weight add up along its path from the reference", () => {
  const { system, buses, angle } = expand(1, 0).equations;
  const { range, weight } = system.at(buses[4].theta!);
  const path = [0, 1, 2, 4].reduce((total, row) => total + system.range(angle[row]).size, 0);
  expect([range.lo, range.hi, weight]).toEqual([-path, path, 4].map((own) => expect.closeTo(own, 12)));
});
