import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { listOutages } from '../../jobs/outage-list.js';
import { buildNetwork } from '../../src/network/build.js';
import { readContingencies } from '../../src/study/outage-lists/read.js';
import { scratchFolders } from '../support/scratch.js';
import { branch, bus, generator, smallCase } from '../support/small-case.js';
import { studyOf } from '../support/studies.js';

const c = smallCase(
  [bus(1, 3), bus(2, 2), bus(3, 1, { pd: 10 })],
  [generator(1), generator(2), generator(2), generator(2, { inService: false })],
  [branch(1, 2), branch(1, 2), branch(2, 3), branch(3, 1)],
);
const folder = scratchFolders()();
const read = (name: string, text: string) => {
  writeFileSync(join(folder, name), text);
  return readContingencies(join(folder, name), c);
};
const expected = (first: string, second: string) => [
  { name: first, branches: [1, 2], generators: [] },
  { name: second, branches: [1, 2, 3], generators: [2, 3] },
];
const table = (rows: string) => `function chgtab = list\ndefine_constants;\nchgtab = [\n${rows}\n];\n`;

describe('a list of outages', () => {
  it('is read from a .con file', () => {
    const text = `/PSS(R)E 35\r\nCOM a tower\r\ncontingency 'A/B  tower'\r\n trip line from bus 2 to bus 1\r\nOPEN BRANCH FROM BUS 1 TO BUS 2 CKT '2 ' / second\r\nEnd\r\nCONTINGENCY bus\r\nDISCONNECT BUS 2\r\nEND\r\nCONTINGENCY unit\r\nREMOVE MACHINE 2 FROM BUS 2\r\nEND\r\nEND`;
    expect(read('a.con', text)).toEqual([
      ...expected('A/B  tower', 'bus'),
      { name: 'unit', branches: [], generators: [3] },
    ]);
  });

  it('is read from a change table', () => {
    const rows = '7 0 CT_TBRCH 1 BR_STATUS CT_REP 0;\n9 0 CT_TBUS 2 BUS_TYPE CT_REP NONE;\n7 0 3 2 11 1 0;';
    expect(read('a.m', table(rows))).toEqual(expected('7', '9'));
  });

  it('is read from a CSV table', () => {
    const text = 'Name;Branch;Generator\na;1;\nb;1;2\nA;1-2-2;\nb;2.0;3.0\nb;3-2;\n';
    expect(read('a.csv', text)).toEqual(expected('a', 'b'));
  });

  it.each([
    ['b.con', 'CONTINGENCY a\nSET BUS 3 LOAD TO 0 MW\nEND', 'line 2: "SET BUS 3 LOAD TO 0 MW" is not supported'],
    ['b.con', 'COM\nSINGLE BRANCH IN SUBSYSTEM A\nEND', 'line 2: "SINGLE BRANCH'],
    ['b.con', 'CONTINGENCY a\nOPEN LINE FROM BUS 1 TO BUS 2 CKT 3\nEND', 'line 2: small has no circuit "3"'],
    ['b.con', 'CONTINGENCY a\nREMOVE UNIT 2 FROM BUS 1\nEND', 'line 2: small has no unit "2" at bus 1'],
    ['b.con', '\nCONTINGENCY a\nREMOVE UNIT 1 FROM BUS 1\n', 'line 2: this contingency has no END'],
    ['b.con', 'END', 'lists no outage'],
    ['b.m', table('1 0 CT_TBRCH 1 BR_STATUS CT_REP 0;\n2 0 CT_TBRCH 1 RATE_A CT_REL 0.5;'), 'line 5: change 2 is not'],
    ['b.m', table('1 0 CT_TGEN 0 GEN_STATUS CT_REP 0;'), 'line 4: the generators of small have no row 0'],
    ['b.csv', 'name,branch\na,1\n,2\n', 'line 3: this row has no name'],
    ['b.csv', 'name,branch\na,1\nb,\n', 'line 3: this row has neither'],
  ])('is refused with its line: %s %j', (name, text, message) => expect(() => read(name, text)).toThrow(message));

  it('may name elements that are out already', () => {
    const contingencies = [
      { name: 'idle', generators: [4] },
      { branches: [2, 1], generators: [4, 2] },
    ];
    expect(listOutages(buildNetwork(c), studyOf(c, [], { contingencies }))).toEqual([
      { name: 'idle', branches: [], generators: [] },
      { branches: [1, 2], generators: [2] },
    ]);
  });
});
