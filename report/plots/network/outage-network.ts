import type { Case } from '../../../src/case/case.js';
import { type Contingencies, worstFirst } from '../../findings/outages.js';
import { outageName, sizeText, sizeUnit } from '../../contingency-summary.js';
import { leftOutWords } from '../../description.js';
import { capitalised } from '../../format.js';
import type { Figure } from '../../html.js';
import { COLOURS } from '../plot.js';
import { type Group, networkDiagram, type Pointer } from './diagram.js';
import { shows, sketchOf, sketchWords } from './sketch.js';
import { inputGroup, LEGIBLE } from './study-network.js';

const MOST_OF_A_KIND = 4;
/** A ring has room for two digits. */
const LAST_RANK = 99;

/** The outages that are not certified, and by their ranks the worst of those and the tightest of the others. */
export function outageNetwork(result: Contingencies, c: Case): Figure | undefined {
  const ranked = worstFirst(result);
  const sketch = sketchOf(c, ranked.slice(0, 1), LEGIBLE);
  if (!sketch || ranked.length === 0) return undefined;
  const drawn = ranked.filter((outage) => shows(sketch, outage));
  const failed = drawn.filter(({ status }) => status !== 'certified');
  // A range that was given, or only tested, says nothing of how tight its outage is.
  const tight =
    result.objective === 'given' ? [] : drawn.filter(({ status, atLeast }) => status === 'certified' && !atLeast);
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
    inputGroup(result.scope.inputs.flatMap(({ buses }) => buses.map((bus) => ({ bus })))),
    {
      key: { label: 'Branch whose outage is not certified', mark: 'dashes', colour: COLOURS.ink },
      places: failed.filter(({ branch }) => branch !== undefined),
    },
    {
      key: { label: 'Generator whose outage is not certified', mark: 'cross', colour: COLOURS.ink },
      places: failed.filter(({ generator }) => generator !== undefined),
    },
  ];
  const frame = {
    title: `${result.case}: the worst outages`,
    footnote: `Proofs checked · ${leftOutWords(result.scope)}`,
  };
  return {
    chart: networkDiagram(sketch, { ...frame, groups, pointers }),
    caption: `A ring holds the outage's rank. ${sketchWords(sketch, outageName(ranked[0]))}`,
  };
}
