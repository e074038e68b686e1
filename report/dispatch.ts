import { type CsvColumn, fields } from './csv.js';
import type { Findings } from './findings/findings.js';
import { count, figure, percent, present } from './format.js';
import { csv, facts, type Report } from './model.js';
import { studySummary } from './study/summary.js';
import { headline } from './study/wording.js';

/** Active output in MW, the voltage set point in p.u., and reactive output in MVAr. */
const SETTINGS = ['pg', 'vg', 'qg'] as const;
type Setting = (typeof SETTINGS)[number];

/** Smaller moves are the optimiser's rounding. */
const LEAST_MOVE: Readonly<Record<Setting, number>> = { pg: 1e-3, vg: 1e-5, qg: 1e-3 };

/** A setting that a unit does not have is null. */
interface UnitChange extends Readonly<Record<`${Setting}${'Before' | 'After'}`, number | null>> {
  readonly generator: number | null;
  readonly bus: number;
  readonly name?: string;
}

interface DispatchFigures {
  readonly cost: number | null;
  readonly nominalCost: number | null;
  readonly secureCost?: number | null;
  readonly outages?: readonly { readonly modelled: boolean; readonly lostLoad: number }[];
  readonly changes: readonly UnitChange[];
  readonly stop?: 'time';
}

function moveOf(change: UnitChange, setting: Setting): number | undefined {
  const before = change[`${setting}Before`];
  const after = change[`${setting}After`];
  return before === null || after === null ? undefined : after - before;
}

export function dispatchReport(figures: DispatchFigures, findings: Findings): Report {
  const { cost, nominalCost, secureCost, outages, changes, stop } = figures;
  const [outputs, setPoints, reactive] = SETTINGS.map((setting) =>
    changes.map((change) => Math.abs(moveOf(change, setting) ?? 0)).filter((move) => move > LEAST_MOVE[setting]),
  );
  const moved = `${count(outputs.length, 'output')}, by ${figure(outputs.reduce((sum, move) => sum + move, 0))} MW in all`;
  const alsoReactive = reactive.length > 0 ? `, ${count(reactive.length, 'reactive output')}` : '';
  const premium =
    cost !== null && nominalCost
      ? `, ${percent(Math.max(cost - nominalCost, 0) / Math.abs(nominalCost))} above the plain OPF's ${figure(nominalCost, 7)}`
      : '';
  const costs =
    cost === null
      ? 'The case has no costs, so its dispatch changes as little as it can'
      : `${figure(cost, 7)} per hour${premium}`;
  const columns = SETTINGS.flatMap((setting): CsvColumn<UnitChange>[] => [
    ...fields(`${setting}Before`, `${setting}After`),
    [`${setting}Change`, (change) => moveOf(change, setting)],
  ]);
  const modelled = outages?.filter((outage) => outage.modelled).length;
  const summary = studySummary(
    findings,
    outages && [['Outages', `each has its own checked proof; the search had to allow for ${modelled}`]],
  );
  const own = [
    facts([
      [
        'Cost',
        present(costs, typeof secureCost === 'number' && `${figure(secureCost, 7)} with no range, under the outages`),
      ],
      ['Changed', `${moved}${alsoReactive}, and ${count(setPoints.length, 'voltage set point')}`],
      ['Time', stop && 'The time ran out, so a better dispatch may exist'],
    ]),
    csv('-changes.csv', changes, [...fields('generator', 'bus'), ...columns, ...fields('name')]),
  ];
  return { ...summary, headline: headline(findings, outages && outageWords(outages)), body: [summary.body, own] };
}

function outageWords(outages: NonNullable<DispatchFigures['outages']>): string {
  const losses = outages.map(({ lostLoad }) => lostLoad).filter((lostLoad) => lostLoad > 0);
  const each = outages.length === 1 ? 'the outage' : `each of ${count(outages.length, 'outage')}`;
  const lost = losses.length > 0 ? `, but for up to ${figure(Math.max(...losses))} MW of load that is cut off` : '';
  return `, intact and after ${each}${lost}`;
}
