// From nodes, links and infeeds to a case: opens switches, finds what is supplied, and writes the rows.
import type { Branch, Bus, Case, Generator } from '../case.js';
import { isZero, ONE, over, plus, polar, scaled, ZERO } from '../complex.js';
import type { End, Grid, Infeed, Link } from './grid.js';
import { draw } from './loads.js';
import type { Node } from './nodes.js';
import type { Row } from './table.js';

/** A case rates both ends of a branch or neither. An end without a limit gets one that the other end's always precedes. */
const UNRATED_END = 10;

type Placed = Link & { readonly inService: boolean };

function requireFinite(row: Row, values: readonly number[]): void {
  if (!values.every(Number.isFinite)) row.fail('its values are too large or too small to compute with');
}

/** With one voltage at both ends, a branch is the sum of its four admittances. */
function foldIntoNode(grid: Grid, { row, ends, impedance, shunts = [ZERO, ZERO], tap = 1, shift = 0 }: Link): void {
  const mismatch = 1 + 1 / tap ** 2 - (2 * polar(1, shift)[0]) / tap;
  const [g, b] = plus(plus(...shunts), mismatch === 0 ? ZERO : scaled(over(ONE, impedance), mismatch));
  if (isZero([g, b])) return;
  draw(ends[0].node, row, 'shunt', scaled([g, -b], grid.baseMVA));
  grid.warn(row, 'both ends are at one bus, so it counts as a shunt there and has no limit');
}

/** A branch that is open at one end is still charged from the other, so the open end gets a node of its own. */
function place(grid: Grid, link: Link): Placed {
  const { row, ends } = link;
  const usable = ends.every(({ node, closed }) => node.inService || !closed);
  if (!row.flag('in_service', row.table === 'switch' || undefined) || !usable || !ends.some(({ closed }) => closed)) {
    return { ...link, inService: false };
  }
  const [from, to] = ends.map((end): End => {
    return end.closed
      ? end
      : { ...end, node: grid.innerEnd(row, `open end at bus ${end.node.number}`, end.node.kv).node };
  });
  if (from.node === to.node) foldIntoNode(grid, link);
  return { ...link, ends: [from, to], inService: from.node !== to.node };
}

/** The nodes that a reference supplies, each with that reference's angle to start from. */
function supplied(grid: Grid, links: readonly Placed[]): Map<Node, number> {
  const neighbours = new Map(grid.nodes.map((node): [Node, Node[]] => [node, []]));
  for (const { ends } of links.filter(({ inService }) => inService)) {
    for (const i of [0, 1]) neighbours.get(ends[i].node)?.push(ends[1 - i].node);
  }
  const angles = new Map<Node, number>();
  for (const node of grid.nodes) if (node.angle) angles.set(node, node.angle.value);
  if (angles.size === 0) grid.document.fail('ext_grid', 'no external grid or slack generator is in service');
  // A map's iterator also visits what is added on the way.
  for (const [node, angle] of angles) {
    for (const next of neighbours.get(node) ?? []) if (!angles.has(next)) angles.set(next, angle);
  }
  return angles;
}

function ratingOf({ ends: [from, to], maxPower }: Link): Pick<Branch, 'rateA' | 'currentRating'> {
  if (maxPower !== undefined) return { rateA: maxPower };
  const rateA = Math.min(from.maxCurrent, to.maxCurrent);
  if (rateA === Infinity) return { rateA: 0 };
  const factor = ({ maxCurrent }: End): number => (maxCurrent === Infinity ? UNRATED_END : maxCurrent / rateA);
  return { rateA, currentRating: { from: factor(from), to: factor(to) } };
}

function toBranch(link: Placed, energised: boolean): Branch {
  const { row, ends, impedance, shunts = [ZERO, ZERO], tap = 0, shift = 0, winding, inService } = link;
  const [[r, x], [[gFrom, bFrom], [gTo, bTo]]] = [impedance, shunts];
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
    name: row.label(winding),
    ...(!onlyCharging && !shunts.every(isZero) && { shunts: { gFrom, bFrom, gTo, bTo } }),
    ...(winding && { unit: row.index }),
  };
}

function toGenerator(
  grid: Grid,
  { row, node, regulates, pg, qg, qmax, qmin, pmax, pmin, inService }: Infeed,
): Generator {
  requireFinite(row, [pg, qg]);
  // In a case, every generator at a regulated bus helps to hold its voltage. One that does not must be a negative load.
  const asLoad = inService && !regulates && node.voltage !== undefined;
  if (asLoad && !isZero([pg, qg])) {
    draw(node, row, 'load', [-pg, -qg]);
    grid.warn(row, 'it is at a bus that holds its voltage, so it counts as a negative load there');
  }
  const vg = node.voltage?.value ?? 1;
  return { bus: node.number, pg, qg, qmax, qmin, vg, inService: inService && !asLoad, pmax, pmin, name: row.label() };
}

/** `angle` is undefined for a node without supply. */
function toBus(node: Node, angle: number | undefined): Bus {
  const { number, kv, load, shunt, vmin, vmax, aliases, voltage } = node;
  requireFinite(node.row, shunt);
  return {
    number,
    type: angle === undefined ? 4 : node.angle ? 3 : voltage ? 2 : 1,
    pd: load[0],
    qd: load[1],
    gs: shunt[0],
    bs: 0 - shunt[1],
    vm: voltage?.value ?? 1,
    va: angle ?? 0,
    baseKV: kv,
    vmax,
    vmin,
    ...node.description,
    ...(aliases.length > 0 && { aliases }),
  };
}

export function assemble(grid: Grid): Omit<Case, 'name' | 'file'> {
  const links = grid.links.map((link) => place(grid, link));
  const angles = supplied(grid, links);
  for (const node of grid.nodes) {
    if (!node.inService || node.description.internal || angles.has(node)) continue;
    grid.warn(node.row, 'no path to an external grid or slack generator, so not energised');
  }
  const branches = links.map((link) => toBranch(link, link.inService && angles.has(link.ends[0].node)));
  const generators = grid.infeeds.map((infeed) => toGenerator(grid, infeed));
  const buses = grid.nodes.map((node) => toBus(node, angles.get(node)));
  return { baseMVA: grid.baseMVA, buses, generators, branches, warnings: grid.warnings };
}
