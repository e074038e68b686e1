// Restates a certificate of an earlier format in today's. Nothing here is trusted: the checker proves what comes out, and
// that is what every output then shows.
import type { Bus, Case } from '../case/case.js';
import { caseHash } from '../case/hash.js';
import { InputError } from '../errors.js';
import { buildNetwork, RADIANS_PER_DEGREE } from '../network/build.js';
import { contingencyOf, isIntact } from '../network/contingency.js';
import { PQ, REFERENCE } from '../network/network.js';
import { computeFlows, createFlows } from '../solver/flows.js';
import { CentreSolver } from '../study/centres.js';
import { applyDeviation } from '../study/inputs.js';
import type { Problem } from '../study/problem.js';
import { resolveStudy } from '../study/resolve.js';
import { DEFAULT_ALLOWANCE, type LimitReading, NEAR, type Study, type Waiver } from '../study/study.js';
import { type Cell, CERTIFICATE_FORMAT, type Certificate } from './certificate.js';
import type { Statement } from './file.js';
import { numbersOf } from './numbers.js';

/** The same limits and the same case, in today's terms. */
export function migrateStatement<Stored extends Statement>(c: Case, stored: Stored): Stored {
  if (stored.format === CERTIFICATE_FORMAT) return stored;
  if (c.buses.some(({ loadModel }) => loadModel) || c.controls?.some(({ type }) => type === 'remote')) {
    const cause =
      'it took loads that depend on the voltage as fixed, and plants that regulate another bus as holding their own';
    throw new InputError(
      `the certificate is not about ${c.name} as it is read today: ${cause}. Certify the study again`,
    );
  }
  const reading = earlierReadings(c).find((earlier) => caseHash(earlier) === stored.case.sha256);
  if (!reading) {
    throw new InputError(
      `the data of ${c.name} are not those that were certified. The file has changed, or it has equipment that ` +
        'is modelled today and was not then, such as a DC line, a converter or a rated switch. Certify the study again',
    );
  }
  const { study, probability } = stored;
  const { violatedAtBase, allowance, waive = [] } = study.limits;
  const unread = (c.interfaces ?? []).map(({ name }): Waiver => ({ limit: 'interface', name }));
  const unlimited = [...unlimitedVoltages(c, reading, study), ...unread];
  const isOutage = !isIntact(contingencyOf(stored));
  const limits = {
    ...study.limits,
    ...(violatedAtBase === 'hold' && {
      allowance: { ...allowance, near: NEAR, ratingFloor: allowance?.powerFloor ?? DEFAULT_ALLOWANCE.powerFloor },
    }),
    ...(violatedAtBase !== 'error' && study.moves && { relaxAfterMoves: true }),
    // Only files that have no rateB or rateC give emergency loadings.
    ...(isOutage && c.branches.some(({ emergencyRate }) => emergencyRate) && { outageRating: 'A' as const }),
    ...(isOutage && c.buses.some(({ emergency }) => emergency) && { outageVoltage: 'intact' as const }),
    ...(unlimited.length > 0 && { waive: [...waive, ...unlimited] }),
  };
  return {
    ...stored,
    format: CERTIFICATE_FORMAT,
    case: { ...stored.case, sha256: caseHash(c) },
    study: { ...study, limits, ...((c.controls ?? c.unmodelled) && { storedPositions: true }) },
    reached: false,
    // The first format let it exceed the box's by this much.
    ...(probability &&
      probability <= 1 &&
      stored.format === 'flowcert-certificate/1' && {
        probability: probability - Math.min(1.1e-9, 1.1e-6 * probability),
      }),
  };
}

/** Throws if the study has no secure base point today. */
export function migrate(c: Case, stored: Certificate): Certificate {
  const statement = migrateStatement(c, stored);
  if (statement === stored) return statement;
  const problem = resolveStudy(c, statement.study, { contingency: contingencyOf(stored) });
  // Fixed outputs and set points had no limits. Those that the study's rule relaxes are now named.
  const withFixed = <Entry extends LimitReading>(listed: readonly Entry[], today: readonly Entry[]): Entry[] => {
    const isListed = ({ limit, side, bus, generator }: Entry): boolean =>
      listed.some((own) => own.limit === limit && own.side === side && own.bus === bus && own.generator === generator);
    return [...listed, ...today.filter((entry) => entry.fixed && !isListed(entry))];
  };
  const hasOwnSchedule = stored.format === 'flowcert-certificate/1' && !isIntact(problem.contingency);
  return {
    ...statement,
    dropped: withFixed(stored.dropped, problem.dropped),
    held: stored.held && withFixed(stored.held, problem.held),
    proof: {
      numbers: numbersOf(problem),
      cells: hasOwnSchedule ? recentred(problem, stored.proof.cells) : stored.proof.cells,
    },
  };
}

/** Earlier releases netted infeed into the load, knew no curves, interfaces or controllers, and in some formats assumed no voltage limit. */
function earlierReadings(c: Case): Case[] {
  const generators = c.generators.map((unit) => ({ ...unit, curve: undefined }));
  const variant =
    (open: boolean) =>
    (bus: Bus): Bus => ({
      ...bus,
      pd: bus.pd - (bus.infeed?.p ?? 0),
      qd: bus.qd - (bus.infeed?.q ?? 0),
      infeed: undefined,
      dcTerminal: undefined,
      aliases: bus.aliases?.map(({ number }) => ({ number })),
      vmin: open && bus.assumed?.includes('vmin') ? -Infinity : bus.vmin,
      vmax: open && bus.assumed?.includes('vmax') ? Infinity : bus.vmax,
    });
  const variants = [variant(false), variant(true)];
  return variants.map((earlier) => ({
    ...c,
    interfaces: undefined,
    generators,
    controls: undefined,
    buses: c.buses.map(earlier),
  }));
}

/** Waivers for the voltage limits that are assumed today, and that the claim did not have. */
function unlimitedVoltages(c: Case, earlier: Case, { limits: { voltage } }: Study): Waiver[] {
  if (voltage === 'off' || (voltage !== 'case' && 'band' in voltage)) return [];
  const { indexOf } = buildNetwork(c).buses;
  const own = voltage === 'case' ? {} : voltage;
  return c.buses.flatMap(({ number: bus, vmin, vmax }, i): Waiver[] => {
    const lower = vmin !== earlier.buses[i].vmin && own.min === undefined;
    const upper = vmax !== earlier.buses[i].vmax && own.max === undefined;
    if (!indexOf.has(bus) || !(lower || upper)) return [];
    return [{ limit: 'voltage', bus, ...(lower !== upper && { side: lower ? 'lower' : 'upper' }) }];
  });
}

/** In the first format, the references alone took an outage's change in losses, and the imbalance was counted from there. */
function recentred(problem: Problem, cells: readonly Cell[]): Cell[] {
  const solver = new CentreSolver(problem);
  const { kind } = problem.network.buses;
  return cells.map((cell) => {
    const { centre } = cell;
    const state = solver.solve(centre, centre.deviation);
    if (!state) return cell;
    const flows = createFlows(problem.network);
    computeFlows(problem.network, state, flows);
    const schedule = structuredClone(problem.schedule);
    applyDeviation(problem, centre.deviation, schedule);
    const moved = {
      vm: centre.vm.map((vm, k) => (kind[k] === PQ ? state.vm[k] : vm)),
      va: centre.va.map((va, k) => (kind[k] === REFERENCE ? va : state.va[k] / RADIANS_PER_DEGREE)),
      imbalance: [...state.imbalance],
      reactive: [...flows.q].flatMap((q, k) => (kind[k] === PQ ? [] : q - schedule.q[k])),
    };
    // Where generators share those losses, the solution has moved a little, and so have the bounds that fit it.
    const room = problem.study.balance === 'slack' ? 1 : 1.0005;
    const wider = (ends: readonly number[]): number[] => ends.map((end) => room * end);
    const groups = Object.entries(cell.bounds).map(([group, own]) => [
      group,
      own && { lower: wider(own.lower), upper: wider(own.upper) },
    ]);
    return { ...cell, centre: { ...centre, ...moved }, bounds: Object.fromEntries(groups) };
  });
}
