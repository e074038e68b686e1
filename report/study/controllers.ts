// What a study's outputs say of its tap changers and switched shunts.
import { nameController } from '../../src/network/names.js';
import { fields, fieldsIfUsed } from '../csv.js';
import type { ControllerAt, ControllerRange } from '../findings/controllers.js';
import type { Findings } from '../findings/findings.js';
import { isProved } from '../findings/queries.js';
import { abridged, figure, listed } from '../format.js';
import { type Column, csv, type Fact, numbers, type Part, prose, section, table } from '../model.js';

const LISTED = 3;
const AT_REST = 'The claim covers every position at which they can come to rest, and not the seconds before one moves.';

const unitOf = ({ type }: ControllerAt): string => (type === 'shunt' ? ' MVAr' : '');
const positionWords = (own: ControllerAt, position: number = own.position): string => figure(position, 6) + unitOf(own);
const moves = ({ lowest, highest }: ControllerRange): boolean => lowest < highest;

export function controlsFact(findings: Findings): Fact {
  const { controllers } = findings;
  if (!controllers || !isProved(findings)) return ['Controls', false];
  const lines = controllers
    .filter(moves)
    .map((own) => `${nameController(own)}: ${figure(own.lowest, 6)} to ${positionWords(own, own.highest)}`);
  const tally = `${lines.length} of ${controllers.length} taps and shunts may move; only their resting positions are covered`;
  return ['Controls', [tally, ...abridged(lines, LISTED)]];
}

/** Follows the limit that ends the range. */
export function spentWords({ outlook }: Findings): string | undefined {
  const each = outlook?.spent?.map((own) => `the ${nameController(own)} is at its end, ${positionWords(own)}`);
  return each && `where ${listed(abridged(each, LISTED))}`;
}

export function controllersSection(findings: Findings): Part {
  const { controllers } = findings;
  if (!controllers || !isProved(findings)) return undefined;
  const columns: Column<ControllerRange>[] = [
    prose('Controller', nameController),
    numbers('Regulates bus', ({ regulates }) => regulates),
    numbers('At the base point', (own) => positionWords(own)),
    numbers('Lowest', (own) => positionWords(own, own.lowest)),
    numbers('Highest', (own) => positionWords(own, own.highest)),
    ...fields('type'),
    ...fieldsIfUsed('branch', 'bus'),
    ...fields('regulates', 'position', 'lowest', 'highest'),
    ...fieldsIfUsed('name'),
  ];
  const movingFirst = controllers.toSorted((a, b) => Number(moves(b)) - Number(moves(a)));
  return section('Taps and shunts', [table(movingFirst, columns), csv('controls.csv', controllers, columns)], AT_REST);
}
