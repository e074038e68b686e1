import type { Case } from '../../src/case/case.js';
import type { LimitName, Stop } from '../../src/study/study.js';
import type { Findings } from '../findings/findings.js';
import { witnessOf } from '../findings/queries.js';
import { lostWords } from '../description.js';
import { capitalised, count, roughPercent } from '../format.js';
import { type LimitMarkers, stopKey } from './limit-markers.js';
import { type BusNames, limitLabel, LISTED_INPUTS, stopWords } from '../names.js';
import { type Chart, COLOURS, LIMIT_COLOURS, shorten } from './plot.js';
import { footnote } from '../study/wording.js';
import { type Group, networkDiagram, type Pointer } from './network/diagram.js';
import { type Place, shows, type Sizes, sketchOf, sketchWords } from './network/sketch.js';

/** Beyond these sizes, what binds is lost in the whole. */
export const LEGIBLE: Sizes = { laidOut: 150, mapped: 600 };
const MOST_POINTERS = 7;

/** A limit, and why it is worth pointing at. */
interface Notable {
  readonly limit: LimitName;
  readonly why?: string;
}

/** The inputs, the limit that ends the range and those that come nearest, on the network or the part near the first. */
export function studyNetwork(findings: Findings, c: Case, markers: LimitMarkers): Chart | undefined {
  const { name, inputs, scope, baseViolations = [] } = findings;
  const names = findings.case.busNames;
  const notable = notableLimits(findings);
  const placesOf = (limit: LimitName): Place[] => {
    const members = scope.interfaces?.find(
      ({ name: own }) => limit.limit === 'interface' && own === limit.name,
    )?.branches;
    return members?.map((row) => c.branches[Math.abs(row) - 1]) ?? [limit];
  };
  const focus = notable.length > 0 ? placesOf(notable[0].limit) : inputs.slice(0, 1);
  const sketch = sketchOf(c, focus, LEGIBLE);
  if (!sketch || focus.length === 0) return undefined;
  const inView = notable.filter(({ limit }) => placesOf(limit).some((place) => shows(sketch, place)));
  const pointers = inView.slice(0, MOST_POINTERS).map(({ limit, why }) => {
    const [place, ...others] = placesOf(limit).filter((own) => shows(sketch, own));
    return { ...limitPointer(limit, why, names, markers), place, others };
  });
  const unnumbered = baseViolations.filter((limit) => markers.numberOf(limit) === undefined);
  const { branches = [scope.outage], generators = [scope.generatorOutage] } = scope.contingency ?? {};
  const out = scope.contingency ? 'Out of service' : `${capitalised(lostWords(scope) ?? '')} is out`;
  const groups: Group[] = [
    inputGroup(inputs.flatMap(({ buses }) => buses)),
    ...brokenGroups(unnumbered),
    { key: { label: out, mark: 'dashes', colour: COLOURS.ink }, places: branches.flatMap((own) => own ?? []) },
    { key: { label: out, mark: 'cross', colour: COLOURS.ink }, places: generators.flatMap((own) => own ?? []) },
  ];
  const named = [...pointers.map(({ place }) => place), ...(inputs.length <= LISTED_INPUTS ? inputs : [])];
  const title = `${name}: ${baseViolations.length > 0 ? 'limits that the base point breaks' : 'inputs and limits'}`;
  const around = notable.length > 0 ? `the ${stopWords(notable[0].limit, names)}` : `bus ${focus[0].bus}`;
  const beyond = notable.length - inView.length;
  const elsewhere = `${count(beyond, 'limit')} in the ${beyond === 1 ? 'tables lies' : 'tables lie'} elsewhere.`;
  return networkDiagram(sketch, {
    title,
    footnote: findings.claim && footnote(findings),
    caption: sketchWords(sketch, around) + (beyond > 0 ? ` ${elsewhere}` : ''),
    groups,
    pointers,
    labels: namesAt(named, names),
  });
}

export function limitPointer(
  limit: LimitName,
  why: string | undefined,
  names: BusNames,
  markers: LimitMarkers,
): Pointer {
  const label = limitLabel(limit, names) + (why ? `: ${why}` : '');
  return { key: { label, mark: markers.mark(limit), colour: LIMIT_COLOURS[limit.limit] }, place: limit };
}

export function inputGroup(buses: readonly number[]): Group {
  const places = [...new Set(buses)].map((bus) => ({ bus }));
  const key = {
    label: 'Bus with an input',
    mark: 'square',
    colour: COLOURS.provedEdge,
    fill: COLOURS.provedMedium,
  } as const;
  return { key, places, size: places.length <= LISTED_INPUTS ? 1.25 : 0.9 };
}

/** The most telling first, and each once. */
function notableLimits(findings: Findings): Notable[] {
  const { certificate, validation, baseViolations = [] } = findings;
  const noted = (stop: Stop | undefined, why?: string): Notable[] =>
    stop && 'side' in stop ? [{ limit: stop, why }] : [];
  const all = [
    ...baseViolations.flatMap((limit) => noted(limit)),
    ...noted(certificate?.binding, certificate?.polytope ? 'the main face' : 'ends the range'),
    ...noted(witnessOf(findings), 'broken at the nearest insecure point'),
    ...(validation?.closest ?? []).flatMap((limit) => noted(limit, `${roughPercent(limit.used)} of its margin used`)),
  ];
  const seen = new Set<string>();
  return all.filter(({ limit }) => !seen.has(stopKey(limit)) && seen.add(stopKey(limit)));
}

function brokenGroups(limits: readonly LimitName[]): Group[] {
  return [...new Set(limits.map(({ limit }) => limit))].map((kind) => {
    const places = limits.filter(({ limit }) => limit === kind);
    const mark = places[0].branch === undefined ? 'dot' : 'line';
    return { key: { label: `Other ${kind} limit broken`, mark, colour: LIMIT_COLOURS[kind] }, places };
  });
}

function namesAt(places: readonly Place[], names: BusNames): Map<number, string> {
  const buses = places.flatMap(({ bus }) => bus ?? []);
  return new Map(buses.map((bus) => [bus, shorten(`${bus} ${names[bus] ?? ''}`.trim(), 20)]));
}
