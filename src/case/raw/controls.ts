// What moves in PSS/E's power flow: taps, switched shunts, and plants that hold another bus's voltage.
import { quote } from '../../io/text.js';
import { type Controller, type ControllerOf, MOST_POSITIONS } from '../../solver/devices/device.js';
import type { Draft, DraftBus, Regulator } from './draft.js';
import type { RawRecord } from './lines.js';

/** In p.u.: a set point and a stored magnitude that are closer differ only by rounding. */
export const SAME_VOLTAGE = 1e-4;
/** As a share of a range: a stored position that is outside it by less is so only by rounding. */
const ROUNDING = 1e-3;

const WINDING_DUTIES: Readonly<Record<number, string>> = {
  2: 'holds a reactive flow',
  3: 'shifts its phase to hold a flow',
  4: 'follows a DC line',
  5: 'shifts its phase to hold a flow',
};

function rangeAbout(stored: number, min: number, max: number): { min: number; max: number } {
  const isNear = (end: number): boolean => Math.abs(end - stored) <= ROUNDING * (max - min);
  return { min: isNear(min) ? Math.min(min, stored) : min, max: isNear(max) ? Math.max(max, stored) : max };
}

export interface TapWinding {
  readonly row: RawRecord;
  readonly name: string;
  /** The transformer's buses, and the one that this winding is at. */
  readonly terminals: readonly DraftBus[];
  readonly bus: DraftBus;
  /** Whether a correction table makes its impedance follow its ratio. */
  readonly hasTable: boolean;
  /** The `tap` that its branch has when the winding has the ratio in this field. */
  tapAt(field: string): number;
}

/** For the winding at the from end of the 1-based row `branch`. */
export function addTapChanger(
  { row, name, terminals, bus, hasTable, tapAt }: TapWinding,
  branch: number,
  draft: Draft,
): void {
  const code = row.whole('COD', -5, 5, 0);
  const { taps, shifters } = draft.settings.moves;
  if (code <= 0 || !(code === 3 || code === 5 ? shifters : taps)) return;
  const lacks = (cause: string): void => void draft.unmodelled.push(`transformer ${quote(name)} ${cause}`);
  if (code !== 1) return lacks(WINDING_DUTIES[code]);
  const regulated = draft.regulatedBus(row, 'CONT');
  if (!regulated) return;
  const low = row.number('VMI', 0.9);
  const high = row.number('VMA', 1.1);
  const count = row.number('NTP', 33);
  const min = tapAt('RMI');
  const max = tapAt('RMA');
  if (!(low > 0 && low <= high && min > 0 && min <= max && count >= 2)) {
    return lacks('has no band from VMI to VMA, or no NTP positions from RMI to RMA');
  }
  if (hasTable) return lacks('changes its impedance with its tap');
  if (row.number('CR', 0) !== 0 || row.number('CX', 0) !== 0) return lacks('compensates for the drop along a line');
  const isBehind = terminals.includes(regulated) ? regulated === bus : row.text('CONT').startsWith('-');
  draft.controls.push({
    type: 'tap',
    branch,
    regulates: regulated.number,
    side: isBehind ? 'from' : 'to',
    low,
    high,
    ...rangeAbout(tapAt('WINDV'), min, max),
    step: count > MOST_POSITIONS ? 0 : (max - min) / (count - 1),
    name: `transformer ${name}`,
  });
}

/** With ADJM 0, reactors and capacitors each go on in the file's order. With 1, any steps may be on. Undefined if too many. */
function shuntLevels(
  blocks: readonly (readonly [count: number, size: number])[],
  inAnyOrder: boolean,
): number[] | undefined {
  const levels = new Set([0]);
  for (const [count, size] of blocks) {
    const outermost = size > 0 ? Math.max(...levels) : Math.min(...levels);
    for (const from of inAnyOrder ? [...levels] : [outermost]) {
      // Sums that differ only by rounding are one level.
      for (let n = 1; n <= count && levels.size <= MOST_POSITIONS; n++)
        levels.add(Number((from + n * size).toFixed(8)));
    }
  }
  return levels.size > MOST_POSITIONS ? undefined : [...levels].sort((a, b) => a - b);
}

export function addSwitchedShunt(row: RawRecord, bus: DraftBus, draft: Draft): void {
  const mode = row.whole('MODSW', 0, 6, 1);
  const { shunts, onlySmoothShunts } = draft.settings.moves;
  if (mode === 0 || bus.type === 4 || !shunts || (onlySmoothShunts && mode !== 2)) return;
  const all = [1, 2, 3, 4, 5, 6, 7, 8].map((n) => [row.number(`N${n}`, 0), row.number(`B${n}`, 0), n]);
  const end = all.findIndex(([count, size]) => count <= 0 || size === 0);
  const blocks = all
    .slice(0, end < 0 ? undefined : end)
    .filter(([, , n]) => row.number(`S${n}`, 1) !== 0)
    .map(([count, size]) => [count, size] as const);
  if (blocks.length === 0) return;
  const name = `switched shunt at bus ${bus.number}`;
  const regulated = draft.regulatedBus(row, 'SWREM') ?? bus;
  const relieves = mode === 3 && regulated === bus && bus.type === 2;
  const low = relieves ? 1 : row.number('VSWLO', 1);
  const high = relieves ? 1 : row.number('VSWHI', 1);
  if (mode > 2 && !relieves) return void draft.unmodelled.push(`the ${name} follows another device`);
  if (!(low > 0 && low <= high)) return void draft.unmodelled.push(`the ${name} has no band from VSWLO to VSWHI`);
  const levels = mode === 1 ? shuntLevels(blocks, row.whole('ADJM', 0, 1, 0) === 1) : undefined;
  const [min, max] = [Math.min, Math.max].map((pick) =>
    blocks.reduce((sum, [count, size]) => sum + count * pick(size, 0), 0),
  );
  const stored = row.number('BINIT', 0);
  const step = levels ? Math.max(...levels.slice(1).map((level, i) => level - levels[i])) : 0;
  const range = rangeAbout(stored, min, max);
  const shunt = {
    type: 'shunt' as const,
    bus: bus.number,
    regulates: regulated.number,
    low,
    high,
    ...range,
    step,
    stored,
    name,
  };
  draft.controls.push({ ...shunt, ...(levels && { levels }) });
  if (relieves) draft.relieving.add(draft.controls.length - 1);
}

/**
 * The file's controllers, once set points are chosen. `plants` are the units that regulate, by their bus. `outputOf`
 * gives a bus's reactive output if the file is solved: the plants' shares then count from there.
 */
export function finishControls(
  plants: ReadonlyMap<number, readonly Regulator[]>,
  outputOf: ((bus: number) => number) | undefined,
  draft: Draft,
): void {
  const groups = new Map<number, Regulator[]>();
  for (const [bus, [first, ...others]] of plants) {
    const isAgreed = others.every(({ regulates }) => regulates === first.regulates);
    if (!isAgreed) draft.unmodelled.push(`the units at bus ${bus} regulate different buses`);
    const target = isAgreed ? first.regulates : bus;
    groups.set(target, [...(groups.get(target) ?? []), first]);
  }
  const setPoints = new Map<number, number>();
  const remote: ControllerOf<'remote'>[] = [];
  for (const [regulates, group] of groups) {
    const [first] = group;
    const isLocal = group.length === 1 && first.bus === regulates;
    const setPoint = outputOf ? draft.bus(regulates).vm : first.vg;
    setPoints.set(regulates, setPoint);
    if (!outputOf)
      refuseRivals(
        group.map((unit) => ({ ...unit, bus: regulates })),
        draft,
      );
    for (const { bus, share } of isLocal ? [] : group) {
      const sharing = group.length > 1 && { share, ...(outputOf && { offset: outputOf(bus) }) };
      remote.push({ type: 'remote', bus, regulates, setPoint, ...sharing });
    }
  }
  const withPlants = (controller: Controller, i: number): Controller[] => {
    if (controller.type !== 'shunt') return [controller];
    const { name, regulates, low, high } = controller;
    const setPoint = setPoints.get(draft.keptFor(regulates));
    // A shunt that takes over its own bus's plant's output leaves the grid as one that helps to hold the set point.
    if (draft.relieving.has(i)) {
      if (setPoint !== undefined) return [{ ...controller, low: setPoint, high: setPoint }];
      if (plants.has(draft.keptFor(regulates))) draft.unmodelled.push(`the ${name} follows another device`);
      return [];
    }
    // It must not work against a plant because of rounding.
    const isSame = (edge: number): boolean => Math.abs(edge - (setPoint ?? 0)) <= SAME_VOLTAGE;
    return [
      {
        ...controller,
        ...(setPoint && isSame(low) && { low: setPoint }),
        ...(setPoint && isSame(high) && { high: setPoint }),
      },
    ];
  };
  draft.controls = [...remote, ...draft.controls.flatMap(withPlants)];
}

export function refuseRivals(units: readonly Regulator[], draft: Draft): void {
  const firstAt = new Map<number, Regulator>();
  for (const unit of units) {
    const first = firstAt.get(unit.bus) ?? unit;
    firstAt.set(unit.bus, first);
    if (Math.abs(unit.vg - first.vg) <= SAME_VOLTAGE) continue;
    const cause = `${first.name} and ${unit.name} hold bus ${unit.bus} at ${first.vg} and ${unit.vg} p.u.`;
    draft.lines.fail(`the set points conflict: ${cause} Give them the same one`, unit.line);
  }
}
