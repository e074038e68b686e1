// Joins the three trusted parts: study/ confirms the stated numbers, model/ makes equations of them, and kernel/ proves.
import type { Certificate } from '../certificate/certificate.js';
import { Bands, type Detail } from './bands.js';
import { linksOf, type Link } from './kernel/chain.js';
import type { GuessLinear } from './kernel/guess.js';
import { Interval } from './kernel/interval.js';
import { Proof } from './kernel/proof.js';
import { demand } from './kernel/refusal.js';
import { GridModel } from './model/model.js';
import type { GuessedSolution } from './model/point.js';
import { segmentSet } from './sets/segment.js';
import type { KnownCase, StudyGuesses } from './study/known-case.js';

/** All that the proof takes from outside. A bad guess can only make it fail. */
export interface Guesses extends StudyGuesses {
  readonly linear: GuessLinear;
  /** The solution at each link. */
  atLinks(certificate: Certificate, links: readonly Link[]): readonly GuessedSolution[];
}

export interface OpenProof {
  readonly proof: Proof;
  /** What other threads must be given as their guesses. */
  readonly atLinks: readonly GuessedSolution[];
  readonly bands?: Bands;
}

/** As a ratio, or in MVAr. A smooth controller this near an end of its range may be stated at that end. */
const SAME_POSITION = 1e-7;

/** Confirms everything but the cells. With a `detail`, the proof also observes its bounds on voltages and flows. */
export function openProof(known: KnownCase, certificate: Certificate, guesses: Guesses, detail?: Detail): OpenProof {
  const confirmed = known.confirm(certificate, guesses);
  const { posed, devices, inputs, numbers, set } = confirmed;
  const { reached, box, proof } = certificate;
  const claim = { set, cells: proof.cells };
  demand(claim.cells.length > 0, 'the proof has no cells');
  const end = box?.map(({ lower, upper }) => Math.min(Math.max(0, lower), upper));
  const approach = end &&
    proof.approach && {
      set: segmentSet(
        1,
        end,
        box?.map(({ lower, upper }) => new Interval(lower, upper)),
      ),
      cells: proof.approach,
      end,
    };
  const links = reached ? linksOf(claim, inputs, approach) : undefined;
  // A copy, since the two cells of a link are opened at different times and must be given the same point.
  const atLinks = links ? structuredClone(guesses.atLinks(certificate, links)) : [];
  numbers.controls?.forEach(({ position }, i) => {
    // Only the chain ties a tap or a shunt to where it starts, and it cannot see one whose bus holds its voltage.
    demand(links, 'a proof with taps or shunts must follow from the base point');
    const starts = position === undefined || Math.abs(position - atLinks[0].positions[i]) < SAME_POSITION;
    demand(starts, `control ${i + 1} is stated as still where the base point does not have it`);
  });

  const bands = detail && new Bands(confirmed, certificate.dropped, detail);
  const voltages = links && new Map(links.map((link, i) => [link, atLinks[i]]));
  const model = new GridModel(posed, devices, inputs, numbers, voltages, bands?.observer);
  const chain = links && { links, approach };
  return { proof: new Proof(model, guesses.linear, known.sweep, claim, chain), atLinks, bands };
}
