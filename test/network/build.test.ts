import { describe, expect, it } from 'vitest';
import type { Case } from '../../src/case/case.js';
import { InputError } from '../../src/errors.js';
import { buildNetwork } from '../../src/network/build.js';
import { PQ, PV, REFERENCE } from '../../src/network/network.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';

const off = { inService: false };
const chain = [branch(1, 2), branch(2, 3)];

function expectRefusal(source: Case, message: RegExp) {
  expect(() => buildNetwork(source)).toThrow(InputError);
  expect(() => buildNetwork(source)).toThrow(message);
}

describe('buildNetwork', () => {
  it('leaves out isolated buses with their generators and branches, and whatever is off', () => {
    const { buses, generators, branches } = buildNetwork(
      smallCase(
        [bus(30, 3), bus(7, 4), bus(12, 1)],
        [generator(7), generator(12, off), generator(30)],
        [branch(30, 7), branch(12, 30, off), branch(12, 30)],
      ),
    );
    expect([...buses.number]).toEqual([30, 12]);
    expect([...buses.row]).toEqual([0, 2]);
    expect([...generators.row]).toEqual([2]);
    expect([branches.count, branches.row[0], branches.from[0], branches.to[0]]).toEqual([1, 2, 1, 0]);
  });

  it('leaves out an island with no load and no generator in service, and warns', () => {
    const { buses, branches, warnings } = buildNetwork(
      smallCase(
        [bus(1, 3), bus(2, 1), bus(3, 1, { bs: 5 }), bus(4, 3), bus(5, 4, { pd: 9 }), bus(6, 2)],
        [generator(1), generator(4, off), generator(5)],
        [branch(1, 2), branch(2, 3, off), branch(3, 4, { x: 0 }), branch(4, 5), branch(5, 1)],
      ),
    );
    expect([[...buses.number], [...branches.row]]).toEqual([[1, 2], [0]]);
    expect(warnings).toEqual([expect.stringMatching(/^buses 3, 4, 6: not connected.*left out/)]);
  });

  it.each([{ pd: 1 }, { qd: -1 }])('refuses an island that has no generator for its load of %o', (load) => {
    const buses = [bus(1, 3), bus(2, 1), bus(3, 1, load)];
    expectRefusal(smallCase(buses, [generator(1)], [chain[1]]), /no reference bus: buses 2, 3/);
  });

  it('regulates a bus only by a live generator, to the last Vg', () => {
    const { buses, warnings } = buildNetwork(
      smallCase(
        [bus(1, 3, { vm: 0.9 }), bus(2, 2, { vm: 0.97 }), bus(3, 1, { vm: 0 })],
        [generator(1, { vg: 1.02 }), generator(1, { vg: 1.04 }), generator(2, off), generator(3, { vg: 1.1, qg: 5 })],
        chain,
      ),
    );
    expect([...buses.kind]).toEqual([REFERENCE, PQ, PQ]);
    expect([...buses.vm]).toEqual([1.04, 0.97, 1]);
    expect(buses.generationQ[2]).toBe(0.05);
    expect(warnings).toEqual([expect.stringMatching(/bus 1 have different voltage set points/)]);
  });

  it.each([3, 1] as const)('lets the first PV bus take over from a bus of type %d with no generator', (type) => {
    const { buses, warnings } = buildNetwork(
      smallCase([bus(1, type), bus(2, 2), bus(3, 2)], [generator(3), generator(2)], chain),
    );
    expect([...buses.kind]).toEqual([PQ, REFERENCE, PV]);
    expect(warnings).toEqual([expect.stringMatching(/PV bus 2 takes over/)]);
  });

  it('refuses what has no meaning, and names the place', () => {
    const buses = [bus(1, 3), bus(2, 1, { pd: 1 }), bus(3, 2)];
    expectRefusal(smallCase(buses, [generator(1, off)], chain), /reference bus 1.*no generator is in service/);
    expectRefusal(smallCase(buses, [generator(1), generator(3)], [chain[1]]), /no reference bus: buses 2, 3/);
    expectRefusal(smallCase(buses, [generator(1)], [chain[0], branch(2, 3, { x: 0 })]), /branch 2 \(2 to 3\)/);
    expectRefusal(smallCase(buses, [generator(1, { vg: 0 })], chain), /generator 1 .* Vg = 0/);
    expectRefusal(smallCase(buses, [generator(1)], [branch(1, 9)]), /bus 9/);
    expectRefusal(smallCase([...buses, bus(2, 1)], [generator(1)], chain), /bus 2 appears twice/);
    expectRefusal(smallCase([bus(1, 3)], [], []), /no generator is in service/);
    expectRefusal(smallCase([bus(1, 4)], [], []), /no bus in service/);
  });
});
