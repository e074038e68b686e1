// The plots of a study of outages.
import type { Case } from '../../src/case/case.js';
import { objectiveOf } from '../../src/study/objectives.js';
import { leftOutWords } from '../caveats.js';
import { type Contingencies, type Outage, sizeOf, worstFirst } from '../findings/outages.js';
import { capitalised, count } from '../format.js';
import { outageName, sizeText, sizeUnit } from '../outcomes.js';
import { type Group, networkDiagram, type Pointer } from './network/diagram.js';
import { shows, sketchOf, sketchWords } from './network/sketch.js';
import { type Chart, COLOURS } from './plot.js';
import { rankedPlot } from './ranked.js';
import { inputGroup, LEGIBLE } from './study-network.js';

const PLOTTED = 25;
const MOST_OF_A_KIND = 4;
/** A ring has room for two digits. */
const LAST_RANK = 99;

/** The certified outages, tightest first. A range that was given, or only tested, says nothing of how tight one is. */
function searched(result: Contingencies): Outage[] {
  if (objectiveOf(result).caps === 'range') return [];
  return worstFirst(result).filter(({ status, atLeast }) => status === 'certified' && !atLeast);
}

export function outagePlot(result: Contingencies): Chart | undefined {
  const outages = searched(result);
  if (outages.length === 0) return undefined;
  const rows = outages.slice(0, PLOTTED).map((outage) => ({
    name: outageName(outage),
    value: sizeOf(outage) ?? 0,
    limit: outage.binding?.limit ?? 'none',
  }));
  const { name, mayBeNegative } = objectiveOf(result).figure;
  const unit = sizeUnit(result);
  const intact = sizeOf(result.intact);
  const tested = result.counts.certified - outages.length;
  const kind = tested > 0 ? 'searched outage' : 'certified outage';
  const which =
    outages.length > PLOTTED ? `the ${PLOTTED} tightest of ${count(outages.length, kind)}` : `${kind}s, tightest first`;
  const unshown = tested > 0 ? ` · Not shown: ${count(tested, 'outage')} whose largest range was not sought` : '';
  return rankedPlot(rows, {
    title: `${result.case}: ${which}`,
    axis: capitalised(name) + (unit && ` (${unit})`),
    mayBeNegative,
    reference: intact === undefined ? undefined : { label: 'Intact network', value: intact },
    footnote: `Proofs checked · ${leftOutWords(result.scope)}${unshown}`,
  });
}

/** The outages that are not certified, and by their ranks the worst of those and the tightest of the others. */
export function outageNetwork(result: Contingencies, c: Case): Chart | undefined {
  const ranked = worstFirst(result);
  const sketch = sketchOf(c, ranked.slice(0, 1), LEGIBLE);
  if (!sketch || ranked.length === 0) return undefined;
  const drawn = ranked.filter((outage) => shows(sketch, outage));
  const failed = drawn.filter(({ status }) => status !== 'certified');
  const tight = searched(result).filter((outage) => shows(sketch, outage));
  const pointers = [failed, tight]
    .flatMap((kind) => kind.slice(0, MOST_OF_A_KIND))
    .filter(({ rank }) => rank <= LAST_RANK)
    .map((outage): Pointer => {
      const { status, rank } = outage;
      const finding = status === 'certified' ? `certified, ${sizeText(outage, sizeUnit(result))}` : status;
      const colour = status === 'certified' ? COLOURS.proved : COLOURS.insecure;
      return { key: { label: `${capitalised(outageName(outage))}: ${finding}`, mark: rank, colour }, place: outage };
    });
  const groups: Group[] = [
    inputGroup(result.scope.inputs.flatMap(({ buses }) => buses)),
    {
      key: { label: 'Branch whose outage is not certified', mark: 'dashes', colour: COLOURS.ink },
      places: failed.filter(({ branch }) => branch !== undefined),
    },
    {
      key: { label: 'Generator whose outage is not certified', mark: 'cross', colour: COLOURS.ink },
      places: failed.filter(({ generator }) => generator !== undefined),
    },
  ];
  return networkDiagram(sketch, {
    title: `${result.case}: the worst outages`,
    footnote: `Proofs checked · ${leftOutWords(result.scope)}`,
    caption: `A ring holds the outage's rank. ${sketchWords(sketch, outageName(ranked[0]))}`,
    groups,
    pointers,
  });
}
