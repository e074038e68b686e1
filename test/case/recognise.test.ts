import { expect, it } from 'vitest';
import { parseCase } from '../../src/case/read-case.js';
import { recognise } from '../../src/case/recognise.js';
import { refusal, SMALL } from './support.js';

const bytes = (text: string) => Buffer.from(text, 'latin1');

it.each([
  ['raw', '0, 100.0, 33, 0, 0, 50 / note\n'],
  ['raw', '@!IC,SBASE,REV\r\n 0 100.0 35\r\n'],
  ['raw', '0 / nothing else\n'],
  ['pandapower', '{\n "_module": "pandapower.auxiliary",\n "_class": "pandapowerNet"'],
  ['matpower', SMALL],
  ['matpower', `%{\nnew circuit.x\nBUS DATA FOLLOWS\n%}\n${SMALL}`],
])('tells %s from the content, whatever the name and the encoding', (format, text) => {
  for (const file of ['grid', 'grid.m', 'grid.raw', 'grid.json', 'grid.sav']) {
    expect(recognise(bytes(text), file)).toBe(format);
    expect(recognise(Buffer.from(`\ufeff${text}`, 'utf16le'), file)).toBe(format);
  }
});

it.each([
  ['<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="x">', /CIM.*from_cim/],
  ['PK\x03\x04\x14\0\0\0Grid_EQ_1.xml\0', /zip archive of CIM/],
  ['PK\x03\x04\x14\0\0\0[Content_Types].xml', /Excel.*from_excel/],
  ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0', /Excel/],
  ['\x80\x04\x95\x10\0\0\0', /pickle.*from_pickle/],
  ['\x80\x02}q\0', /pickle/],
  ['SQLite format 3\0', /SQLite/],
  ['##C 2007.05.01\nnote\n##N\n', /UCTE.*from_ucte/],
  ['{"network": {"caseid": {"fields": ["ic"]}}}', /RAWX.*save it as PSS\/E RAW/],
  ['{"bus": {"1": {"bus_i": 1}}}', /PowerModels/],
  ['<iidm:network xmlns:iidm="x/schema/iidm/1_0">', /IIDM/],
  ['* export\n$$General;ID(a:40);Descr(a:40)\n', /DGS/],
  ['title\nwinter\n!\ncomments\n!\n', /PSLF/],
  ['// note\nDATA (BUS, [BusNum,BusName])\n{\n', /PowerWorld/],
  [' 08/19/93 ARCHIVE 100.0 1962 W\nBUS DATA FOLLOWS 2 ITEMS\n', /Common Data Format.*cdf2mpc/],
  ['Clear\nNew Circuit.town basekv=11\n', /OpenDSS/],
])('names the format of %j, with how to convert it', (text, advice) => {
  const { message } = refusal(() => parseCase(bytes(text), 'grid.dat'));
  expect(message).toMatch(/^grid.dat: this is /);
  expect(message).toMatch(advice);
});

it('names a binary format without a mark by its extension', () => {
  expect(() => parseCase(bytes('\x01\0\0\0\x07'), 'grid.SAV')).toThrow(/saved case of PSS\/E/);
  expect(() => parseCase(bytes('\x01\0\0\0\x07'), 'grid.pwb')).toThrow(/PowerWorld/);
});
