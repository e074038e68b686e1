// From nodes, links and sources to a case: opens switches, finds what is supplied, and writes the rows.
import {
  type Alias,
  type Branch,
  type Bus,
  type Case,
  emergencyLimits,
  type Generator,
  voltageLimits,
} from '../case.js';
import { isZero, magnitude, minus, ONE, over, plus, polar, scaled, ZERO } from '../complex.js';
import { withConverters } from '../converters.js';
import { withLoadModel } from '../load-parts.js';
import type { End, CaseBuilder, Source, Link } from './builder.js';
import { dispatchData } from './costs.js';
import { elementsOf } from './elements.js';
import { addPower } from './loads.js';
import type { Node } from './nodes.js';
import type { Element } from './table.js';

/** A case rates both ends of a branch or neither. An end without a limit gets one that the other end's always precedes. */
const UNRATED_END = 10;

type Placed = Link & { readonly inService: boolean };

function requireFinite(row: Element, values: readonly number[]): void {
  if (!values.every(Number.isFinite)) row.fail('its values are too large or too small to compute with');
}

/** In p.u. A rating that is not reached at this voltage is no limit of a grid in operation. */
const HIGHEST_VOLTAGE = 1.25;

/** With one voltage at both ends, a branch is the sum of its four admittances. As a shunt it can have no rating. */
function foldIntoNode(net: CaseBuilder, link: Link): void {
  const { row, ends, impedance, shunts = [ZERO, ZERO], tap = 1, shift = 0, maxPower = Infinity } = link;
  const mismatch = 1 + 1 / tap ** 2 - (2 * polar(1, shift)[0]) / tap;
  const [g, b] = plus(plus(...shunts), mismatch === 0 ? ZERO : scaled(over(ONE, impedance), mismatch));
  if (isZero([g, b])) return;
  const circulating = mismatch === 0 ? 0 : magnitude(over(minus(ONE, polar(1 / tap, shift)), impedance));
  ends.forEach(({ maxCurrent }, i) => {
    const current = HIGHEST_VOLTAGE * net.baseMVA * (circulating / (i === 0 ? tap : 1) + magnitude(shunts[i]));
    if (current < maxCurrent && HIGHEST_VOLTAGE * current < maxPower) return;
    row.fail('both its ends are at one bus, and the current around that loop may pass its rating; open a switch');
  });
  addPower(ends[0].node, row, 'shunt', scaled([g, -b], net.baseMVA));
}

/** A branch that is open at one end is still charged from the other, so the open end gets a node of its own. */
function place(net: CaseBuilder, link: Link): Placed {
  const { row, ends } = link;
  const usable = ends.every(({ node, closed }) => node.inService || !closed);
  if (!row.flag('in_service', row.table === 'switch' || undefined) || !usable || !ends.some(({ closed }) => closed)) {
    return { ...link, inService: false };
  }
  const [from, to] = ends.map((end): End => {
    return end.closed
      ? end
      : { ...end, node: net.innerEnd(row, `open end at bus ${end.node.number}`, end.node.kv).node };
  });
  if (from.node === to.node) foldIntoNode(net, link);
  return { ...link, ends: [from, to], inService: from.node !== to.node };
}

/** The nodes that a reference supplies, each with that reference's angle to start from. */
function supplied(net: CaseBuilder, links: readonly Placed[]): Map<Node, number> {
  const neighbours = new Map(net.nodes.map((node): [Node, Node[]] => [node, []]));
  for (const { ends } of links.filter(({ inService }) => inService)) {
    for (const i of [0, 1]) neighbours.get(ends[i].node)?.push(ends[1 - i].node);
  }
  const angles = new Map<Node, number>();
  for (const node of net.nodes) if (node.angle) angles.set(node, node.angle.value);
  if (angles.size === 0) net.document.fail('ext_grid', 'no external grid or slack generator is in service');
  // A map's iterator also visits what is added on the way.
  for (const [node, angle] of angles) {
    for (const next of neighbours.get(node) ?? []) if (!angles.has(next)) angles.set(next, angle);
  }
  return angles;
}

function ratingOf({ row, ends, maxPower }: Link): Pick<Branch, 'rateA' | 'emergencyRate' | 'currentRating'> {
  const normal = row.rating('max_loading_percent') ?? 100;
  const rise = (row.rating('max_loading_percent_nminus1') ?? normal) / normal;
  if (maxPower !== undefined) return { rateA: maxPower, ...(rise !== 1 && { emergencyRate: rise * maxPower }) };
  const rateA = Math.min(...ends.map(({ maxCurrent }) => maxCurrent));
  if (rateA === Infinity) return { rateA: 0 };
  const [from, to] = ends.map(({ maxCurrent }) => (maxCurrent === Infinity ? UNRATED_END : maxCurrent / rateA));
  // A switch carries no more after an outage than before.
  const emergencyRate = Math.min(rise * rateA, ends[0].switchCurrent / from, ends[1].switchCurrent / to);
  return { rateA, ...(rise !== 1 && { emergencyRate }), currentRating: { from, to } };
}

function toBranch(link: Placed, energised: boolean): Branch {
  const { row, ends, impedance, shunts = [ZERO, ZERO], tap = 0, shift = 0, winding, inService } = link;
  const [r, x] = impedance;
  const [[gFrom, bFrom], [gTo, bTo]] = shunts;
  if (energised && r * r + x * x === 0) {
    row.fail(
      `${winding ? `the ${winding} arm of its star` : 'it'} has no impedance; use a closed switch to fuse buses`,
    );
  }
  const rating = ratingOf(link);
  requireFinite(row, [
    r,
    x,
    gFrom,
    bFrom,
    gTo,
    bTo,
    tap,
    shift,
    rating.rateA,
    ...Object.values(rating.currentRating ?? {}),
  ]);
  const onlyCharging = tap === 0 && gFrom === 0 && gTo === 0 && bFrom === bTo;
  return {
    from: ends[0].node.number,
    to: ends[1].node.number,
    r,
    x,
    b: onlyCharging ? bFrom + bTo : 0,
    ...rating,
    tap,
    shift,
    inService,
    angmin: 0,
    angmax: 0,
    // As a flag takes it: "line.12".
    name: row.label(winding).replace(' ', '.'),
    ...(!onlyCharging && !shunts.every(isZero) && { shunts: { gFrom, bFrom, gTo, bTo } }),
    ...(winding && { unit: row.index }),
  };
}

/** In a case, every generator at a regulated bus helps to hold its voltage. One that does not must be fixed infeed. */
function isInfeed({ inService, regulates, node }: Source): boolean {
  return inService && !regulates && (node.voltage ?? node.converter) !== undefined;
}

function toGenerator(source: Source): Generator {
  const { row, node, pg, qg, pmin, pmax, qmin, qmax, curve, controllable, inService } = source;
  const asInfeed = isInfeed(source);
  requireFinite(row, [pg, qg]);
  // A study holds only generators to their limits, so infeed beyond its rating would pass unseen.
  if (asInfeed && (pg > Math.max(pmax, 0) || pg < Math.min(pmin, 0))) {
    row.fail(`its power of ${Math.abs(pg)} MW is not between min_p_mw and max_p_mw`);
  }
  if (asInfeed) addPower(node, row, 'infeed', [pg, qg]);
  const vg = node.voltage?.value ?? 1;
  return {
    bus: node.number,
    pg,
    qg,
    pmin,
    pmax,
    qmin,
    qmax,
    ...(curve && { curve }),
    vg,
    inService: inService && !asInfeed,
    controllable,
    name: row.label(),
  };
}

function withLoadShare({ load, loadAt }: Node, alias: Alias): Alias {
  const [p, q] = (loadAt.get(alias.number) ?? ZERO).map((own, k) => (load[k] === 0 ? 0 : own / load[k]));
  return p === 0 && q === 0 ? alias : { ...alias, loadShare: { p, q } };
}

/** `angle` is undefined for a node without supply. */
function toBus(node: Node, angle: number | undefined): Bus {
  const { number, kv, load, infeed, shunt, vmin, vmax, aliases, voltage, description } = node;
  requireFinite(node.row, shunt);
  const [lower, upper] = [vmin, vmax].map((limit) => (Number.isFinite(limit) ? limit : undefined));
  return {
    number,
    type: angle === undefined ? 4 : node.angle ? 3 : voltage ? 2 : 1,
    pd: load[0],
    qd: load[1],
    ...(!isZero(infeed) && { infeed: { p: infeed[0], q: infeed[1] } }),
    gs: shunt[0],
    bs: 0 - shunt[1],
    vm: voltage?.value ?? 1,
    va: angle ?? 0,
    baseKV: kv,
    ...(description.internal ? { vmin, vmax } : voltageLimits(lower, upper)),
    ...emergencyLimits(node, node.emergency),
    ...description,
    ...(aliases.length > 0 && { aliases: aliases.map((alias) => withLoadShare(node, alias)) }),
  };
}

export function assemble(net: CaseBuilder): Omit<Case, 'name' | 'file'> {
  const links = net.links.map((link) => place(net, link));
  const angles = supplied(net, links);
  for (const node of net.nodes) {
    if (!node.inService || node.description.internal || angles.has(node)) continue;
    net.warn(node.row, 'no path to an external grid or slack generator, so not energised');
  }
  const unbalanced = net.unbalanced.filter((row) => angles.has(net.nodeAt(row)));
  for (const row of unbalanced) net.warn(row, 'its three phases differ, and count as their balanced sum');
  const branches = links.map((link) => toBranch(link, link.inService && angles.has(link.ends[0].node)));
  const generators = net.sources.map(toGenerator);
  const buses = net.nodes.map((node) => withLoadModel(toBus(node, angles.get(node)), node.varying));
  return {
    baseMVA: net.baseMVA,
    ...withConverters({ buses, generators }, net.converters),
    branches,
    elements: elementsOf(net, generators),
    ...(unbalanced.length > 0 && { unbalanced: unbalanced.map((row) => row.label()) }),
    ...dispatchData(net, net.sources.filter(isInfeed)),
    warnings: net.warnings,
  };
}
