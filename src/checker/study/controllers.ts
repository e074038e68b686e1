// The controllers that a case and a study declare, by the rules in src/solver/devices/device.ts.
import type { Case } from '../../case/case.js';
import type { Controller, ControllerOf, RegulatedBus, SwitchingBus } from '../../solver/devices/device.js';
import type { Study } from '../../study/study.js';
import { demand } from '../kernel/refusal.js';
import type { Survivors } from '../model/contingency.js';
import { nodeAt, type Grid, type Node } from '../model/grid.js';
import { summed } from './rules.js';

/** The file's and then the study's, which replace the file's on the same element. Those on lost elements are gone. */
export function controllersOf(c: Case, { grid, rows, dead }: Survivors, study: Study): Controller[] {
  const { controls = [], storedPositions } = study;
  demand(storedPositions || !c.unmodelled?.length, `${c.name} has controllers that the proof takes as still`);
  const elementOf = (own: Controller): string | undefined =>
    own.type === 'volt-var'
      ? undefined
      : `${own.type} ${'bus' in own ? grid.byNumber.get(own.bus)?.number : own.branch}`;
  const asked = controls as readonly Controller[];
  const taken = asked.flatMap((own) => elementOf(own) ?? []);
  demand(new Set(taken).size === taken.length, 'the study has two controllers for one element');
  const ofFile = (c.controls ?? []).filter(
    (own) => (own.type === 'remote' || !storedPositions) && !taken.includes(elementOf(own) as string),
  );
  const islandOf = (node: Node | undefined): Node | undefined =>
    node && !dead.has(node.index) ? grid.root[node.index] : undefined;

  return [...ofFile, ...asked].filter((own) => {
    demand('bus' in own || typeof own.branch === 'number', 'a tap changer must be stated by its row');
    const node =
      'bus' in own
        ? grid.byNumber.get(own.bus)
        : rows.has(own.branch)
          ? undefined
          : grid.branches.get(own.branch)?.[0].node;
    if (!islandOf(node) || ('regulates' in own && islandOf(grid.byNumber.get(own.regulates)) !== islandOf(node)))
      return false;
    const row = 'generator' in own ? own.generator : undefined;
    return !row || grid.nodes.some(({ generators }) => generators.includes(c.generators[row - 1]));
  });
}

/** `switching` has the range of each bus that would switch by itself. */
export function regulatedBuses(
  grid: Grid,
  controllers: readonly ControllerOf<'remote'>[],
  switching: readonly SwitchingBus[],
): RegulatedBus[] {
  const declared = new Map(controllers.map((own) => [nodeAt(grid, own.bus), own]));
  const ranges = new Map(switching.map((own) => [own.bus, own]));
  const holders = grid.nodes.filter(({ kind }) => kind !== 'PQ');
  const targetOf = (node: Node): Node => nodeAt(grid, declared.get(node)?.regulates ?? node.number);
  const targets = new Set(holders.filter((node) => declared.has(node)).map(targetOf));

  return [...targets]
    .sort((a, b) => a.index - b.index)
    .map((target) => {
      const members = holders.filter((node) => targetOf(node) === target);
      const [setPoint, ...others] = members.flatMap((node) => declared.get(node)?.setPoint ?? []);
      demand(
        others.every((other) => other === setPoint),
        `${target.called} is regulated to two set points`,
      );
      const widths = members.map((node) => summed(node, 'qmax') - summed(node, 'qmin'));
      const isStated = members.every((node) => declared.get(node)?.share);
      const byRange = widths.every((width) => width >= 0 && width < Infinity) && widths.some((width) => width > 0);
      const mayLetGo = holders.some(
        (node) => grid.root[node.index] === grid.root[target.index] && targetOf(node) !== target,
      );
      const plants = members.map((node, i) => {
        const { qmin = -Infinity, qmax = Infinity } = (mayLetGo && ranges.get(node.number)) || {};
        const weights = isStated ? declared.get(node) : byRange && { offset: summed(node, 'qmin'), share: widths[i] };
        const { offset = 0, share = 1 } = weights || {};
        return { bus: node.number, offset, share, qmin, qmax };
      });
      return { type: 'remote', regulates: target.number, setPoint, plants };
    });
}
