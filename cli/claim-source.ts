import { basename, extname, join } from 'node:path';
import type { Option } from 'commander';
import type { Job } from '../jobs/job.js';
import {
  type ClaimSubject,
  type Trial,
  subjectOfBounds,
  subjectOfCertificate,
  subjectOfInequalities,
} from '../jobs/subject.js';
import { headlineEnd } from '../report/caveats.js';
import { readStatement, type Statement } from '../src/certificate/file.js';
import { InputError } from '../src/errors.js';
import type { OutputFolder } from '../src/io/folder.js';
import { type Inputs, inputTest } from '../src/io/outputs.js';
import type { StudyInput } from '../src/study/study.js';
import { readBoundsTable, readInequalitiesTable } from '../src/study/tables.js';
import { loadCaseOf } from './case-reference.js';
import type { CommandResult, Session } from './command.js';
import { INTACT_FLAG } from './flags/campaign.js';
import { firstOverride, STUDY_FLAGS, type StudyFlags } from './flags/study.js';
import { option, path } from './flags/values.js';
import { CERTIFICATES_FOLDER } from './outputs.js';
import { runInFolder } from './run-job.js';
import { DASH } from './standard-input.js';
import { loadStudy } from './study-source.js';

export interface ClaimFlags extends StudyFlags {
  readonly bounds?: string;
  readonly inequalities?: string;
}

/** The claim, and the files that it was read from. */
type ClaimSource = ClaimSubject & { readonly inputs: Inputs };

export const CLAIM_ARGUMENT = {
  '<cert>': 'a certificate; with --bounds or --inequalities, a study (- for standard input) or a case',
};

export const CLAIM_FLAGS: readonly Option[] = [
  option('--bounds <csv>', 'judge this table of lower and upper bounds; the study flags then apply', path),
  option('--inequalities <csv>', 'judge this polytope, in the layout that region exports', path).conflicts('bounds'),
  option('--out <dir>', 'write the tables, plots and page here', path),
  INTACT_FLAG,
  ...STUDY_FLAGS,
];

/** Loads the claim, and has a judge examine it. */
export async function judgeClaim<Options, Result extends object>(
  argument: string,
  flags: Options & ClaimFlags & Session,
  job: Job<ClaimSubject, Options, Trial<Result>>,
  table?: string,
): Promise<CommandResult> {
  const { inputs, ...subject } = await loadClaim(argument, flags);
  // The usual opening would vouch for the proof, which was not read.
  const notRefuted = ({ findings }: Trial<object>): string[] => [
    `Not refuted: no insecure point was found in the certificate's claim${headlineEnd(findings.scope)}`,
    'That is evidence, not proof; "flowcert check" judges the proof.',
  ];
  return runInFolder(job, subject, flags, {
    inputs: [...inputs, table],
    opening: (_, trial) => (trial.passed && subject.certificate ? notRefuted(trial) : undefined),
    // Judging a run's certificate in its own folder adds to that run. Its proofs stay, and so do the polygon's exports
    // and the proved bands and loadings, unless the claim was refuted.
    after(folder, { passed }) {
      if (!subject.certificate || !isCertificateOf(folder, argument)) return;
      folder.keep((name) => extname(name) === '.json' || (passed && /^(region|voltage-bands|loadings)/.test(name)));
    },
  });
}

function isCertificateOf({ path: folder }: OutputFolder, file: string): boolean {
  const names = ['certificate.json', 'region.json', join(CERTIFICATES_FOLDER, basename(file))];
  return names.map((name) => join(folder, name)).some(inputTest([file]));
}

async function loadClaim(argument: string, flags: ClaimFlags & Session): Promise<ClaimSource> {
  if (flags.inequalities !== undefined) return fromInequalities(argument, flags.inequalities, flags);
  return flags.bounds === undefined ? fromCertificate(argument, flags) : fromBounds(argument, flags.bounds, flags);
}

function fromCertificate(file: string, flags: ClaimFlags & Session): ClaimSource {
  const override = flags.branches ? '--branches' : firstOverride(flags);
  if (override)
    throw new InputError(`${override} needs --bounds or --inequalities: a certificate is judged against its own study`);
  if (file === DASH) {
    throw new InputError(
      'a certificate is read from its file. Standard input is for a study, with --bounds or --inequalities',
    );
  }
  const certificate = readClaim(file);
  const c = loadCaseOf(file, certificate, flags.case);
  const subject = subjectOfCertificate(c, certificate, { ...flags, file });
  return { ...subject, name: basename(file, extname(file)), inputs: [file, c.file] };
}

function readClaim(file: string): Statement {
  try {
    return readStatement(file);
  } catch (error) {
    const mistaken = !/\.json$/i.test(file) || (error as Error).message.includes('not a certificate');
    if (!(error instanceof InputError && mistaken)) throw error;
    throw new InputError(
      `${error.message}\nGive a certificate, or a study or case together with --bounds FILE.csv or --inequalities FILE.csv.`,
    );
  }
}

function fromBounds(argument: string, bounds: string, flags: ClaimFlags & Session): ClaimSource {
  const { name, case: c, study, file, inputs } = loadStudy(argument, flags, { defaultInputs: inputsNamedIn(bounds) });
  return { ...subjectOfBounds(c, study, bounds, { ...flags, file }), name, inputs: [...inputs, bounds] };
}

async function fromInequalities(argument: string, csv: string, flags: ClaimFlags & Session): Promise<ClaimSource> {
  const table = readInequalitiesTable(csv);
  const named = table.columns.flatMap((column) => (typeof column === 'object' ? [{ ...column, weight: 1 }] : []));
  const defaultInputs = named.length === table.columns.length ? named : undefined;
  const { name, case: c, study, file, inputs } = loadStudy(argument, flags, { defaultInputs });
  return { ...(await subjectOfInequalities(c, study, table, { ...flags, file })), name, inputs: [...inputs, csv] };
}

/** A table that names the bus and quantity of every row needs no study beside it. */
function inputsNamedIn(bounds: string): StudyInput[] | undefined {
  const rows = readBoundsTable(bounds);
  const inputs = rows.flatMap(({ bus, quantity }) =>
    bus !== undefined && quantity ? [{ bus, quantity, weight: 1 }] : [],
  );
  return inputs.length === rows.length ? inputs : undefined;
}
