// The parts that the pages of all campaigns share.
import type { HeldLimit, LimitReading, Stop } from '../src/study/study.js';
import type { Status } from './findings/outages.js';
import { type Row, withoutHeld } from './description.js';
import { capitalised } from './format.js';
import {
  badge,
  type Card,
  type Content,
  droppedSection,
  facts,
  figures,
  heldSection,
  section,
  type Tone,
} from './html.js';
import type { BusNames } from './names.js';
import { type Key, LIMIT_COLOURS } from './plots/plot.js';

const TONES: Readonly<Record<Status, Tone>> = { certified: 'yes', insecure: 'no', islanding: 'no', unknown: 'open' };

export function statusBadge(status: Status): Content {
  return badge(TONES[status], status);
}

/** A card for each status in `meanings`, and then the others. */
export function statusCards<Own extends Status>(
  counts: Readonly<Record<Own, number>>,
  meanings: Readonly<Record<Own, string>>,
  others: readonly Card[] = [],
): Content {
  const cards = (Object.keys(meanings) as Own[]).map((status) => ({
    label: capitalised(status),
    value: counts[status].toLocaleString('en-US'),
    note: meanings[status],
    tone: counts[status] > 0 ? TONES[status] : undefined,
  }));
  return figures([...cards, ...others]);
}

/** The legend of dots that have the colour of the limit that binds. */
export function limitKeys(limits: readonly Stop['limit'][]): Key[] {
  return [...new Set(limits)].map((limit) => {
    const label = limit === 'none' ? 'No limit binds' : `${capitalised(limit)} limit binds`;
    return { label, mark: 'dot', colour: LIMIT_COLOURS[limit] };
  });
}

/** What ends a page: the limits that are relaxed or left out, and the claims' description. */
export function claimSections(
  description: readonly Row[],
  held: readonly HeldLimit[],
  dropped: readonly LimitReading[],
  names: BusNames,
): Content {
  return [
    heldSection(held, names),
    droppedSection(dropped, names),
    section('What the claims cover', facts(withoutHeld(description))),
  ];
}
