// The controllers that a case and a study declare, and whether they fit the network.
import type { Case } from '../case/case.js';
import { InputError } from '../errors.js';
import { findBranch } from '../network/branch-names.js';
import { type Network, PQ } from '../network/network.js';
import { spanningTree } from '../network/topology.js';
import type { AskedController, Controller } from '../solver/devices/device.js';
import { missingBus } from './sites.js';
import type { Study } from './study.js';

export type ControlOptions = Pick<Study, 'loadModel' | 'controls' | 'storedPositions'>;

const LISTED = 3;

/** Refuses a controller of the study that does not fit the intact network. Gives each tap its row and its side. */
export function withResolvedControls<Own extends ControlOptions>(network: Network, study: Own, file?: string): Own {
  requireModelled(network.source, study);
  if (!study.controls) return study;
  const firstAt = new Map<string, number>();
  const controls = study.controls.map((asked, i) => {
    const refuse = (cause: string): never => {
      throw new InputError(`controls, entry ${i + 1} (${asked.type}): ${cause}`, { file });
    };
    const controller = resolved(network, asked, refuse);
    const element = elementOf(network, controller);
    if (element === undefined) return controller;
    if (firstAt.has(element)) refuse(`entry ${firstAt.get(element)} controls the same element`);
    firstAt.set(element, i + 1);
    return controller;
  });
  return { ...study, controls };
}

function requireModelled({ unmodelled = [], file, name }: Case, { storedPositions }: ControlOptions): void {
  if (storedPositions || unmodelled.length === 0) return;
  const more = unmodelled.length > LISTED ? `; and ${unmodelled.length - LISTED} more` : '';
  throw new InputError(
    `flowcert does not model these controllers: ${unmodelled.slice(0, LISTED).join('; ')}${more}. Switch them off in ` +
      'the file. Or pass --stored-positions, or set storedPositions: then only the controls that a study lists will move',
    { file: file ?? name },
  );
}

function resolved(network: Network, asked: AskedController, refuse: (cause: string) => never): Controller {
  const { source, buses, branches, generators } = network;
  const indexOf = (bus: number): number => buses.indexOf.get(bus) ?? refuse(missingBus(network, bus));
  const requireNear = (k: number, bus: number): void => {
    if (buses.island[k] !== buses.island[indexOf(bus)]) refuse(`it regulates bus ${bus}, which is in another island`);
  };
  const requireStored = (stored: number, { min, max }: { min: number; max: number }): void => {
    if (stored < min || stored > max) refuse(`its stored position, ${stored}, is not from min to max`);
  };
  if ('generator' in asked && asked.generator && !generators.row.includes(asked.generator - 1)) {
    refuse(`${source.name} has no generator ${asked.generator} in service`);
  }
  if (asked.type !== 'tap') {
    const k = indexOf(asked.bus);
    if ('regulates' in asked) requireNear(k, asked.regulates);
    if (asked.type === 'shunt') requireStored(asked.stored ?? source.buses[buses.row[k]].bs, asked);
    if (asked.type === 'remote' && buses.kind[k] === PQ) refuse(`no generator holds a voltage at bus ${asked.bus}`);
    return asked;
  }
  const { rows } = findBranch(source, asked.branch, refuse);
  if (rows.length > 1) refuse(`"${asked.branch}" has the rows ${rows.join(', ')}; give that of one winding`);
  const l = branches.row.indexOf(rows[0] - 1);
  if (l < 0) refuse(`${source.name} has no branch ${rows[0]} in service`);
  requireNear(branches.from[l], asked.regulates);
  requireStored(asked.end === 'to' ? 1 : source.branches[rows[0] - 1].tap || 1, asked);
  return { ...asked, branch: rows[0], side: asked.side ?? nearerEnd(network, l, indexOf(asked.regulates)) };
}

/** The end of branch `l` that is fewer branches away from bus `k`. */
function nearerEnd({ buses, branches }: Network, l: number, k: number): 'from' | 'to' {
  const reached = [k, ...spanningTree(buses.count, branches, [k]).map(({ bus }) => bus)];
  return reached.indexOf(branches.from[l]) < reached.indexOf(branches.to[l]) ? 'from' : 'to';
}

/** What a controller moves, if no second one can. Curves at one bus add up. */
function elementOf({ buses }: Network, controller: Controller): string | undefined {
  if (controller.type === 'volt-var') return undefined;
  return `${controller.type} ${'bus' in controller ? buses.indexOf.get(controller.bus) : controller.branch}`;
}

/**
 * The file's controllers and then the study's, which take the place of the file's on the same element. Those on elements
 * that the network has lost are left out. The study must have been through `withResolvedControls`.
 */
export function controllersOf(network: Network, { controls = [], storedPositions }: ControlOptions): Controller[] {
  const { source, buses, branches, generators, lost } = network;
  const asked = controls as readonly Controller[];
  const taken = new Set(asked.flatMap((controller) => elementOf(network, controller) ?? []));
  const own = (source.controls ?? []).filter(
    (controller) =>
      (controller.type === 'remote' || !storedPositions) && !taken.has(elementOf(network, controller) as string),
  );
  const islandOf = (bus: number): number | undefined => {
    const k = buses.indexOf.get(bus);
    return k === undefined || lost?.buses.has(k) ? undefined : buses.island[k];
  };
  return [...own, ...asked].filter((controller) => {
    const island = islandOf('bus' in controller ? controller.bus : source.branches[controller.branch - 1].from);
    if (island === undefined || ('regulates' in controller && islandOf(controller.regulates) !== island)) return false;
    const row = controller.branch && controller.branch - 1;
    if (row !== undefined && (!branches.row.includes(row) || lost?.branchRows.has(row))) return false;
    return !('generator' in controller && controller.generator) || generators.row.includes(controller.generator - 1);
  });
}
