// A claim's scope in words. Summaries, pages, tables, exports and `check` all take it from here.
import { basename } from 'node:path';
import type { Interface } from '../src/case/case.js';
import { nameBranch, nameBuses, nameGenerator } from '../src/network/names.js';
import type { LoadParts } from '../src/solver/devices/device.js';
import { describeHeld, describeReading, describeWaiver, nameInterface } from '../src/study/describe.js';
import type { LimitScope, Scope } from '../src/study/scope.js';
import { describeSelector } from '../src/study/selector.js';
import { bySeverity } from '../src/study/severity.js';
import { placeOf } from '../src/study/input-names.js';
import {
  isBandAlone,
  isOnBranch,
  type LimitReading,
  type Move,
  QUANTITY_UNITS,
  type VoltageRange,
} from '../src/study/study.js';
import { assumedWords } from './caveats.js';
import { DIGITS, toCsv } from './csv.js';
import { abridged, capitalised, count, figure, grouped, listed, percent, present, signed, withUnit } from './format.js';
import { type Fact, facts, file, linesOf, pageOnly, type Part, section, summaryOnly } from './model.js';
import { QUANTITY_WORDS } from './names.js';

const SHORT_DIGEST = 12;
const LISTED_SHARES = 12;
const LISTED_LINES = 5;

/** A job's own facts, such as the outages that it covers, stand in the place of a single claim's outage. */
function scopeFacts(scope: Scope, own: readonly Fact[] = [['Outage', outageWords(scope) + lossWords(scope)]]): Fact[] {
  const { moves = [], inputs, sigmas } = scope;
  const sizes = sigmas?.map((each) => withUnit(spanWords(each), each.unit));
  return [
    ...own,
    ['Moved', moves.map(moveWords)],
    ['Inputs', inputs.map(inputWords)],
    ['Errors', sizes && `normal about the base point, with sigma ${sizes.join(' and ')}`],
    ['Correlation', correlationWords(scope)],
    ['Caps', capLines(scope)],
    ['Balance', balanceWords(scope)],
    ['Load model', loadModelWords(scope)],
    ['Controllers', controllerWords(scope)],
    [
      'Monitored',
      scope.monitor &&
        `voltage, angle and thermal limits hold only ${describeSelector(scope.monitor)}, and on branches with an end there`,
    ],
  ];
}

/** In full, with one line to a label. The case's file goes without its folder, which means nothing to a reader. */
export function describeScope(scope: Scope, own?: readonly Fact[]): [label: string, text: string][] {
  const { case: source, limits, held, waived, warnings, insecure } = scope;
  const all: Fact[] = [
    ['Case file', fileName(scope)],
    ['Case digest', source.sha256],
    ...scopeFacts(scope, own),
    ...limits.map((kind): Fact => [`${capitalised(kind.limit)} limits`, limitWords(kind, scope)]),
    ['Interface', scope.interfaces?.map(interfaceWords)],
    ['Insecure already', insecure?.worst.map(describeReading)],
    ['Held', bySeverity(held).map(describeHeld)],
    ['Waived', waived.map(describeWaiver)],
    ['Warning', warnings],
  ];
  return all.flatMap((fact) => linesOf(fact).map((line): [string, string] => [fact[0], line]));
}

export function claimCsv(scope: Scope, own?: readonly Fact[]): string {
  return toCsv(['item', 'description'], describeScope(scope, own));
}

/** For a page, which has the held limits in a table of their own. */
export function pageFacts(scope: Scope, own?: readonly Fact[]): Fact[] {
  return describeScope({ ...scope, held: [] }, own);
}

/** For a summary: under short labels, and with long lists cut short. */
export function summaryFacts(scope: Scope, dropped: readonly LimitReading[], own?: readonly Fact[]): Fact[] {
  const short = (fact: Fact): Fact => [fact[0], abridged(linesOf(fact), LISTED_LINES)];
  return [
    ['Case', `${fileName(scope)}, digest ${scope.case.sha256.slice(0, SHORT_DIGEST)}`],
    ...scopeFacts(scope, own).map(short),
    ['Limits', scope.limits.map((kind) => `${kind.limit}: ${limitWords(kind, scope)}`)],
    short(['Held', bySeverity(scope.held).map(describeHeld)]),
    short(['Dropped', bySeverity(dropped).map(describeReading)]),
    ['Waived', scope.waived.map(describeWaiver)],
    ['Warning', scope.warnings],
  ];
}

interface JobScope {
  readonly scope: Scope;
  readonly dropped: readonly LimitReading[];
  readonly own: readonly Fact[];
  /** Sentences of the lead that claim.csv must repeat, as it may be read alone. */
  readonly cautions?: Fact;
  readonly advice: readonly string[];
}

/** Ends the report of a job with many claims, in each output. */
export function coverage({ scope, dropped, own, cautions, advice }: JobScope): Part {
  return [
    summaryOnly(facts([...summaryFacts(scope, dropped, own), ['Try', advice]])),
    pageOnly(section('What the claims cover', facts([...pageFacts(scope, own), ['Try', advice]]))),
    file('claim.csv', () => claimCsv(scope, cautions ? [...own, cautions] : own)),
  ];
}

function fileName({ case: source }: Scope): string {
  return source.file === undefined ? source.name : basename(source.file);
}

function inputWords({ name, quantity, buses, powerFactor }: Scope['inputs'][number]): string {
  const what = `${quantity ? QUANTITY_WORDS[quantity] : 'its effects'} at ${nameBuses(buses)}${powerFactorWords(powerFactor)}`;
  return name === undefined ? what : `${name}: ${what}`;
}

export function powerFactorWords(factor: number | undefined): string {
  return factor ? `, at power factor ${Math.abs(factor)}, with Q moving ${factor > 0 ? 'with' : 'against'} P` : '';
}

/** The numbers are the study's own, so none is rounded. */
function spanWords({ least, most }: { least: number; most: number }): string {
  return least === most ? `${least}` : `${least} to ${most}`;
}

function correlationWords({ correlation }: Scope): string | undefined {
  if (typeof correlation === 'number') return `${correlation} between all pairs of inputs`;
  const digest = correlation?.sha256.slice(0, SHORT_DIGEST);
  return correlation && `${spanWords(correlation)}, by a matrix with the digest ${digest}`;
}

/** Such as "active infeed at bus 18". */
export function placeWords({ bus, quantity, generator }: Omit<Move, 'by'>): string {
  return `${QUANTITY_WORDS[quantity]} ${generator ? `of generator ${generator} ` : ''}${bus === 'loads' ? 'at every bus with load' : placeOf(bus)}`;
}

function moveWords(move: Move): string {
  return `${placeWords(move)}, by ${withUnit(signed(move.by, DIGITS), QUANTITY_UNITS[move.quantity])} from the case`;
}

/** One line for each quantity and pair of caps. */
function capLines({ caps = [] }: Scope): string[] {
  const groups = new Map<string, Scope['inputs'][number] & { ends: string; buses: number[] }>();
  for (const { name, bus, quantity, unit, min, max } of caps) {
    const ends = Object.entries({ below: min, above: max })
      .flatMap(([side, cap]) => (cap === undefined ? [] : `${side} ${withUnit(`${cap}`.replace(/^-/, '−'), unit)}`))
      .join(' or ');
    const group = groups.get(`${name ?? quantity} ${ends}`) ?? { name, quantity, ends, buses: [] };
    if (bus !== undefined) group.buses.push(bus);
    groups.set(`${name ?? quantity} ${ends}`, group);
  }
  return [...groups.values()].map((group) => `${group.name ?? inputWords(group)}: nothing is claimed ${group.ends}`);
}

function outageWords({ outage, generatorOutage, contingency }: Scope): string {
  if (contingency) {
    const { name, branches, generators } = contingency;
    const elements = listed([...branches.map(nameBranch), ...generators.map(nameGenerator)]);
    return `${name ? `“${name}”: ` : ''}${elements} are out of service`;
  }
  if (generatorOutage)
    return `${nameGenerator(generatorOutage)} is out of service, and the balance makes up its output`;
  if (!outage) return 'none';
  return `${nameBranch(outage)} is out of service${outage.rows ? `, with all of its device: rows ${outage.rows.join(', ')}` : ''}`;
}

function lossWords({ loss }: Scope): string {
  if (!loss) return '';
  return `. That cuts off ${nameBuses(loss.buses)}, with ${figure(loss.lostLoad)} MW of load, and the claim is about the rest`;
}

/** Such as "branch 7", for a headline. Undefined for the intact network. */
export function lostWords({ outage, generatorOutage, contingency }: Scope): string | undefined {
  if (contingency) return count(contingency.branches.length + contingency.generators.length, 'element');
  return generatorOutage
    ? `generator ${generatorOutage.generator}`
    : outage && nameBranch({ branch: outage.branch, name: outage.name });
}

function limitWords(kind: LimitScope, scope: Scope): string {
  const { switching, assumedVoltage, currents, outageRating, emergency } = scope;
  const { min, max } = emergency ?? {};
  const afterOutage = present(
    min !== undefined && `at least ${min} p.u.`,
    max !== undefined && `at most ${max} p.u.`,
    !(min && max) && emergency?.voltages && "the file's emergency limits in place of its normal ones",
  );
  const { limit, setting, status, inForce, absent, dropped, held, waived } = kind;
  if (status === 'off') return 'off';
  if (status === 'absent') return absent > 0 ? 'absent from the case' : 'none applies';
  const where = (amount: number): string =>
    limit === 'interface'
      ? `on ${count(amount, 'interface')}`
      : isOnBranch(limit)
        ? `on ${count(amount, 'branch', 'branches')}`
        : `at ${count(amount, 'bus', 'buses')}`;
  return present(
    setting === 'switch' &&
      switching &&
      `generators let go of their voltage at a limit ${where(switching.buses.length)} (${grouped(switching.atLimit.length)} at a limit at the base point)`,
    inForce > 0 && `in force ${where(inForce)}${settingWords(setting)}`,
    ...Object.entries({ 'held at a relaxed bound': held, dropped, waived }).map(
      ([label, amount]) => amount > 0 && `${grouped(amount)} ${label}`,
    ),
    absent > 0 && `absent from the case ${where(absent)}`,
    limit === 'voltage' && assumedVoltage && `assuming ${assumedWords(scope)}, ${where(assumedVoltage.buses)}`,
    limit === 'voltage' && afterOutage.length > 0 && `under an outage, ${listed(afterOutage)}`,
    limit === 'thermal' && emergency?.loadings && "under an outage, the file's N-1 loadings",
    limit === 'thermal' && currents !== undefined && `${grouped(currents)} on the current (MVA ÷ V)`,
    limit === 'thermal' &&
      outageRating &&
      `under an outage, rate${outageRating.rating} on the ${count(outageRating.branches, 'branch', 'branches')} with one`,
  ).join('; ');
}

function settingWords(setting: LimitScope['setting']): string {
  if (typeof setting === 'string') return setting === 'switch' ? ' that cannot let go' : '';
  if (!('timesBase' in setting)) return 'as' in setting ? '' : voltageWords(setting);
  const floor = setting.floorMVA > 0 ? ` and at least ${setting.floorMVA} MVA` : '';
  return `, at ${setting.timesBase} times the base flow${floor}`;
}

/** Such as 'interface "North": the flow on branch rows 12 − 14, from −100 to 250 MW'. */
function interfaceWords({ name, branches, min, max }: Interface): string {
  const rows = branches.map((row, i) => (row < 0 ? `− ${-row}` : i > 0 ? `+ ${row}` : `${row}`)).join(' ');
  const [least, most] = [min, max].map((bound) => `${bound}`.replace('-', '−'));
  const range =
    min === undefined ? `at most ${most}` : max === undefined ? `at least ${least}` : `from ${least} to ${most}`;
  return `${nameInterface(name)}: the flows of branches ${rows}, ${range} MW`;
}

function voltageWords(range: VoltageRange): string {
  const band = range.band === undefined ? '' : `, within ${percent(range.band)} of the base voltage`;
  const [min, max] = [range.min, range.max].map((bound) => bound && `${bound} p.u.`);
  return isBandAlone(range) ? band : `, from ${min ?? "the case's Vmin"} to ${max ?? "the case's Vmax"}${band}`;
}

function loadModelWords({ loadModel }: Scope): string | undefined {
  if (!loadModel) return undefined;
  const { buses, parts } = loadModel;
  const whose = buses ? `the file's, at ${count(buses, 'bus', 'buses')}` : "the study's, for every load";
  if (!parts) return `${whose}, each with its own parts of constant impedance, current and power`;
  const share = (part: number): string => `${Number((100 * part).toFixed(4))}%`.replace('-', '−');
  const words = ({ z, i }: LoadParts): string =>
    `${share(z)} constant impedance, ${share(i)} constant current, ${share(1 - z - i)} constant power`;
  const [p, q] = [parts.p, parts.q].map(words);
  return `${whose}: ${p === q ? p : `P is ${p}; Q is ${q}`}`;
}

function controllerWords({
  controllers: { tap, shunt, 'volt-var': curves, remote } = {},
  storedPositions,
}: Scope): string[] {
  const acting = present(
    tap !== undefined && count(tap, 'tap changer'),
    shunt !== undefined && count(shunt, 'switched shunt'),
    curves !== undefined && count(curves, 'volt-var curve'),
    remote !== undefined && `remote regulation of ${count(remote, 'bus', 'buses')}`,
  );
  return present(
    acting.length > 0 && `in action: ${listed(acting)}`,
    storedPositions &&
      `the file's ${acting.length > 0 ? 'other ' : ''}controllers are held still, at their stored positions`,
  );
}

function balanceWords({ balance, sharing }: Scope): string {
  if (balance === 'slack') return 'the reference bus covers every change';
  if (balance.participation === 'pmax') return 'generators share every change in proportion to Pmax';
  if (balance.participation === 'headroom') return headroomWords(sharing);
  const factors = Object.entries(balance.participation).map(([bus, factor]) => `bus ${bus} (${factor})`);
  return `shared by ${abridged(factors, LISTED_SHARES).join(', ')}`;
}

function headroomWords(sharing: Scope['sharing']): string {
  if (!sharing) return 'by headroom, which is resolved on the base point';
  const { buses, slacks } = sharing;
  if (buses.length === 0)
    return `${balanceOfSlacks(slacks)} every change, as headroom gives no other generator a share`;
  const shared = `shared in proportion to headroom by the generators at ${nameBuses(buses)}`;
  return slacks.length === 0 ? shared : `${shared}; in any other island, ${balanceOfSlacks(slacks)} every change`;
}

function balanceOfSlacks(slacks: readonly number[]): string {
  return `reference ${nameBuses(slacks)} ${slacks.length === 1 ? 'covers' : 'cover'}`;
}
