import type { Layout } from './lines.js';

export const OLDEST_VERSION = 29;
export const NEWEST_VERSION = 35;

const RATES = 'RATEA RATEB RATEC';
/** From version 34 there are twelve ratings. The first three take the places of A, B and C. */
const TWELVE_RATES = `${RATES} - - - - - - - - -`;
const LOAD = 'I ID STATUS AREA ZONE PL QL IP IQ YP YQ';
const MACHINE = 'MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB';
const OWNERS = 'O1 F1 O2 F2 O3 F3 O4 F4';
const TAP_RANGE = 'RMA RMI VMA VMI NTP TAB CR CX';
const blocks = (fields: string): string =>
  [1, 2, 3, 4, 5, 6, 7, 8].map((n) => fields.replaceAll('#', `${n}`)).join(' ');

/** The fields of each kind of line, up to the last one that is read, by the first version that has them. */
const FIELDS = {
  header: { 29: 'IC SBASE REV XFRRAT NXFRAT' },
  bus: {
    29: 'I NAME BASKV IDE GL BL AREA ZONE VM VA',
    31: 'I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO',
  },
  load: { 29: LOAD, 34: `${LOAD} OWNER SCALE INTRPT DGENP DGENQ DGENF` },
  'fixed shunt': { 29: 'I ID STATUS GL BL' },
  generator: {
    29: `I ID PG QG QT QB VS IREG ${MACHINE} ${OWNERS} WMOD WPF`,
    35: `I ID PG QG QT QB VS IREG NREG ${MACHINE} BASLOD ${OWNERS} WMOD WPF`,
  },
  branch: {
    29: `I J CKT R X B ${RATES} GI BI GJ BJ ST`,
    34: `I J CKT R X B NAME ${TWELVE_RATES} GI BI GJ BJ ST`,
  },
  'switching device': { 29: `I J CKT X ${TWELVE_RATES} ST NSTAT MET STYPE NAME` },
  transformer: { 29: `I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT ${OWNERS} VECGRP ZCOD` },
  impedances: { 29: 'R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1' },
  winding: {
    29: `WINDV NOMV ANG ${RATES} COD CONT ${TAP_RANGE}`,
    34: `WINDV NOMV ANG ${TWELVE_RATES} COD CONT ${TAP_RANGE}`,
    35: `WINDV NOMV ANG ${TWELVE_RATES} COD CONT NODE ${TAP_RANGE}`,
  },
  'switched shunt': {
    29: `I MODSW VSWHI VSWLO SWREM RMIDNT BINIT ${blocks('N# B#')}`,
    30: `I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT ${blocks('N# B#')}`,
    32: `I MODSW ADJM STATUS VSWHI VSWLO SWREM RMPCT RMIDNT BINIT ${blocks('N# B#')}`,
    35: `I ID MODSW ADJM STATUS VSWHI VSWLO SWREM NREG RMPCT RMIDNT BINIT ${blocks('S# N# B#')}`,
  },
  'two-terminal DC line': { 29: 'NAME MDC RDC SETVL VSCHD' },
  'VSC DC line': { 29: 'NAME MDC RDC' },
  'VSC converter': {
    29: 'IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ REMOT RMPCT',
    35: 'IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ REMOT NREG RMPCT',
  },
  'multi-terminal DC line': { 29: 'NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN' },
  'DC converter': { 29: 'IBUS N ANGMX ANGMN RC XC EBAS TR TAP TPMX TPMN TSTP SETVL' },
  'FACTS device': {
    29: 'NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX',
    31: 'NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2 VSREF REMOT',
  },
  'GNE device': { 29: 'NAME MODEL NTERM' },
  'induction machine': { 29: 'I ID STATUS' },
  node: { 29: 'NI NAME I STATUS' },
  'substation switch': { 29: 'NI NJ CKT NAME TYPE STATUS' },
  terminal: { 29: 'I NI TYPE' },
} as const;

export type Layouts = Readonly<Record<keyof typeof FIELDS, Layout>>;

export function layoutsOf(version: number): Layouts {
  const layouts = Object.entries(FIELDS).map(([kind, byVersion]) => {
    const names = Object.entries(byVersion).findLast(([since]) => Number(since) <= version)?.[1] ?? '';
    return [kind, new Map(names.split(' ').map((name, position) => [name, position]))];
  });
  return Object.fromEntries(layouts) as Layouts;
}
