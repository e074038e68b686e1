/** Numbers the names from 1, in order. */
function numbered(names: string): Map<string, number> {
  return new Map(names.split(' ').map((name, k) => [name, k + 1]));
}

/**
 * MATPOWER's index functions return some columns out of their order. This moves the names from `first` to `last` so
 * that they follow `anchor`.
 */
function reordered(columns: Map<string, number>, first: string, last: string, anchor: string): [string, number][] {
  const [from, to, after] = [first, last, anchor].map((name) => columns.get(name) ?? 0);
  const rank = (column: number): number => (column >= from && column <= to ? after + column / 100 : column);
  return [...columns].sort(([, a], [, b]) => rank(a) - rank(b));
}

const BUS_COLUMNS = numbered(
  'BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN',
);
const GEN_COLUMNS = numbered(
  'GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX ' +
    'RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN',
);
const BRANCH_COLUMNS = numbered(
  'F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX ' +
    'PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX',
);

/** The fields of the struct that `idx_dcline` returns. */
export const DC_LINE_COLUMNS = numbered(
  'F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1 ' +
    'MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT',
);

/** MATPOWER's index functions, each with its outputs in the order in which it returns them. */
export const INDEX_FUNCTIONS: ReadonlyMap<string, readonly (readonly [string, number])[]> = new Map([
  ['idx_bus', [...numbered('PQ PV REF NONE'), ...BUS_COLUMNS]],
  ['idx_gen', reordered(GEN_COLUMNS, 'MU_PMAX', 'MU_QMIN', 'PMIN')],
  ['idx_brch', reordered(BRANCH_COLUMNS, 'ANGMIN', 'ANGMAX', 'MU_ST')],
  ['idx_cost', [...numbered('PW_LINEAR POLYNOMIAL'), ...numbered('MODEL STARTUP SHUTDOWN NCOST COST')]],
  [
    'idx_ct',
    [
      ...numbered('CT_LABEL CT_PROB CT_TABLE'),
      ...numbered('CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH'),
      ...Object.entries({ CT_ROW: 4, CT_COL: 5, CT_CHGTYPE: 6 }),
      ...numbered('CT_REP CT_REL CT_ADD'),
      ...Object.entries({ CT_NEWVAL: 7, CT_TLOAD: 7, CT_TAREALOAD: 8 }),
      ...numbered('CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P'),
      ...Object.entries({ CT_TGENCOST: 9, CT_TAREAGENCOST: 10, CT_MODCOST_F: -1, CT_MODCOST_X: -2 }),
    ],
  ],
]);

/** What `define_constants` sets. */
export const CONSTANTS: ReadonlyMap<string, number> = new Map([...INDEX_FUNCTIONS.values()].flat());
