import { extname } from 'node:path';
import { InputError } from '../errors.js';
import { ifPossible } from '../io/attempt.js';
import { decodeLoosely, readBlocks } from '../io/text.js';

export type Format = 'matpower' | 'raw' | 'pandapower';

/** Every format shows itself within this many bytes. */
const HEAD_BYTES = 16_384;

const PANDAPOWER = /^(?:\s|\/\/[^\n]*\n)*\{.*"(?:pandapowerNet|pandapower\.auxiliary|pandas\.core\.frame)"/s;
/** The line IC, SBASE, REV… after any comment lines. No MATPOWER program starts with a bare number. */
const RAW = /^(?:[ \t]*(?:@!.*)?\n)*[ \t]*[01](?:[ \t]*[,/\n]|[ \t]+[\d./,])/;

const SAVE_AS_RAW = 'save it as PSS/E RAW, version 30 to 35';
const BY_POWSYBL = 'load it with pypowsybl, and save it in the format "MATPOWER"';
const byPandapower = (reader: string): string => `load it with pandapower's ${reader}, and save it with to_json`;

interface Foreign {
  readonly name: string;
  readonly advice: string;
  /** Matches the start of the file. */
  readonly content?: RegExp;
  /** For binary formats that have no published mark. */
  readonly extensions?: readonly string[];
}

/** The first match counts. */
const FOREIGN: readonly Foreign[] = [
  {
    name: 'an Excel workbook',
    advice: `if pandapower wrote it, ${byPandapower('from_excel')}`,
    // eslint-disable-next-line no-control-regex -- the marks of a zip archive and of Excel's older container
    content: /^PK\x03\x04.*(?:\[Content_Types\]\.xml|xl\/|docProps\/)|^ÐÏ\x11à¡±/s,
  },
  {
    name: 'a zip archive of CIM (CGMES) files',
    advice: byPandapower('converter from_cim'),
    // eslint-disable-next-line no-control-regex -- the mark of a zip archive
    content: /^PK\x03\x04.*_(?:EQ|TP|SSH|SV|DL|GL|DY)[\w.-]{0,60}\.(?:xml|zip)/s,
  },
  {
    name: 'a Python pickle, which can run code when it is opened',
    advice: `if you trust it, ${byPandapower('from_pickle')}`,
    // eslint-disable-next-line no-control-regex -- byte 0x80, the protocol's number and the first instruction
    content: /^€[\x02-\x05][•}c\](]|^\(dp\d+\n|^ccopy_reg\n/,
  },
  {
    name: 'an SQLite database',
    advice: `if pandapower wrote it, ${byPandapower('from_sqlite')}`,
    content: /^SQLite format 3/,
  },
  {
    name: 'a CIM (CGMES) file',
    advice: byPandapower('converter from_cim, together with the other profiles'),
    content: /^\s*<.*(?:iec\.ch\/TC57|xmlns:cim=)/s,
  },
  {
    name: 'a PowSyBl IIDM file',
    advice: BY_POWSYBL,
    content: /^\s*<.*\/schema\/iidm\/|^\s*\{.*"minimumValidationLevel"/s,
  },
  {
    name: 'a PSS/E RAWX file',
    advice: `open it in PSS/E and ${SAVE_AS_RAW}, or ${BY_POWSYBL}`,
    content: /^\s*\{.*"caseid"\s*:/s,
  },
  {
    name: 'a network of pandapower 1',
    advice: byPandapower('from_json in version 2 or 3'),
    content: /^\s*\{\s*"bus"\s*:\s*\{\s*"(?:name|vn_kv|type|zone|in_service)"\s*:\s*\{/,
  },
  {
    name: 'a PowerModels JSON file',
    advice: "save it with PowerModels' export_matpower",
    content: /^\s*\{.*"(?:bus_i|f_bus|gen_bus|per_unit)"\s*:/s,
  },
  {
    name: 'a UCTE-DEF file',
    advice: byPandapower('converter from_ucte'),
    content: /^\s*##(?:C[ \t]+\d{4}\.\d\d\.\d\d|N[ \t]*\n##Z)/,
  },
  {
    name: 'a PowerFactory DGS file',
    advice: `import it into PowerFactory and ${SAVE_AS_RAW}`,
    content: /^\$\$(?:General|Elm\w+);/m,
  },
  {
    name: 'an IEEE Common Data Format file',
    advice: "convert it with MATPOWER's cdf2mpc",
    content: /^(?:.*\n){1,3}BUS DATA FOLLOWS/,
  },
  {
    name: 'a PSLF EPC file',
    advice: `open it in PSLF or PowerWorld and ${SAVE_AS_RAW}`,
    content: /^(?:#.*\n|[ \t]*\n)*title[ \t]*\n(?:.*\n)*?!/i,
  },
  {
    name: 'a PowerWorld file',
    advice: `open it in PowerWorld and ${SAVE_AS_RAW}`,
    content: /^DATA[ \t]*\w*[ \t]*\(\w+,\s*\[|^Bus[ \t]*\((?:Number|BusNum),/m,
    extensions: ['.pwb', '.aux'],
  },
  {
    name: 'an OpenDSS script',
    advice: 'flowcert needs a balanced model of one phase, as a MATPOWER, RAW or pandapower file',
    content: /^new[ \t]+(?:object=)?"?circuit\./im,
  },
  { name: 'a saved case of PSS/E or PSLF', advice: `open it there and ${SAVE_AS_RAW}`, extensions: ['.sav'] },
  { name: 'a PowerFactory project', advice: `open it there and ${SAVE_AS_RAW}`, extensions: ['.pfd', '.dz'] },
];

/** Saved by MATLAB or Octave, or a program that names its case. Its comments and texts may mention anything. */
const MATPOWER = /^MATLAB|^# Created by Octave|^[ \t]*(?:function\b|mpc\b)/m;

/** The format that the content shows. One that flowcert knows but cannot read is refused, with how to convert it. */
export function recognise(bytes: Uint8Array, file: string): Format {
  const head = decodeLoosely(bytes.subarray(0, HEAD_BYTES));
  if (PANDAPOWER.test(head)) return 'pandapower';
  if (RAW.test(head)) return 'raw';
  if (MATPOWER.test(head)) return 'matpower';
  const extension = extname(file).toLowerCase();
  const foreign = FOREIGN.find(({ content, extensions }) => content?.test(head) || extensions?.includes(extension));
  if (foreign) throw new InputError(`this is ${foreign.name}. flowcert cannot read it: ${foreign.advice}`, { file });
  // These two readers then say what is wrong with the file.
  return extension === '.raw' ? 'raw' : 'matpower';
}

function headOf(path: string): Uint8Array | undefined {
  const [first] = readBlocks(path, Infinity);
  return first?.subarray(0, HEAD_BYTES);
}

/** Whether a regular file of JSON holds a grid, even one that flowcert cannot read, and so is no study or certificate. */
export function holdsGrid(path: string): boolean {
  const head = decodeLoosely(ifPossible(() => headOf(path)) ?? new Uint8Array());
  return PANDAPOWER.test(head) || (/^\s*\{/.test(head) && FOREIGN.some(({ content }) => content?.test(head)));
}
