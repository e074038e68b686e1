import { basename, extname, join } from 'node:path';
import type { Command } from 'commander';
import { claimFromBounds } from '../harness/claim/claim.js';
import { resolveStatement } from '../harness/claim/statement.js';
import type { Claim } from '../harness/claim/types.js';
import { conclude } from '../api/verdict.js';
import type { Parts } from '../harness/findings/assemble.js';
import { summarise } from '../harness/report/summary.js';
import { REPORT_FILES, reportFiles } from '../harness/report/write.js';
import { CERTIFICATES_FOLDER } from '../harness/report/contingency-write.js';
import { readStatement, type Statement } from '../src/certificate/file.js';
import { InputError } from '../src/errors.js';
import type { OutputFolder } from '../src/io/folder.js';
import { type Inputs, inputTest } from '../src/io/outputs.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import type { StudyInput } from '../src/study/study.js';
import { readBoundsTable } from '../src/study/tables.js';
import { loadCaseOf } from './case-reference.js';
import { warnAbout } from './case-warnings.js';
import type { Outcome } from './command.js';
import { addStudyFlags, firstOverride, type StudyFlags } from './flags/study.js';
import { path } from './flags/values.js';
import { intoFolderIfAny, wrote } from './outputs.js';
import { loadStudy } from './study-source.js';

export interface ClaimFlags extends StudyFlags {
  readonly bounds?: string;
  readonly out?: string;
}

/** What `validate` and `trace` judge: a certificate's claim, or someone's bounds on a study. */
interface ClaimSource {
  readonly name: string;
  readonly problem: Problem;
  readonly claim: Claim;
  readonly certificate?: Statement;
  readonly inputs: Inputs;
}

interface Judgement extends Pick<Parts, 'validation' | 'trace'> {
  readonly passed: boolean;
}

/** A judge makes no certificate, so it may write into the folder that holds the one it reads. */
const JUDGES_FILES = REPORT_FILES.filter((name) => extname(name) !== '.json');

const NOT_REFUTED = [
  "Not refuted: no insecure point was found in the certificate's claim",
  'That is evidence, not proof; "flowcert check" judges the proof.',
];

export function addClaimFlags(command: Command): void {
  command
    .argument('<cert>', 'a certificate; with --bounds, a study or a case')
    .option('--bounds <csv>', 'judge this table of lower and upper bounds; the study flags then apply', path)
    .option('--out <dir>', 'write the tables, plots and page here', path);
  addStudyFlags(command);
}

/** Loads the claim, has `judge` examine it, and writes the report if one was asked for. */
export async function judgeClaim(
  argument: string,
  flags: ClaimFlags,
  judge: (problem: Problem, claim: Claim) => Promise<Judgement>,
): Promise<Outcome> {
  const source =
    flags.bounds === undefined ? fromCertificate(argument, flags) : fromBounds(argument, flags.bounds, flags);
  return intoFolderIfAny(flags.out, { names: JUDGES_FILES, inputs: source.inputs }, async (folder) => {
    // Judging a run's certificate in its own folder adds to that run, so its proofs stay.
    const ownRun = folder && source.certificate && isCertificateOf(folder, argument) ? folder : undefined;
    ownRun?.keep((name) => extname(name) === '.json');
    const judgement = await judge(source.problem, source.claim);
    if (judgement.passed) ownRun?.keep((name) => name.startsWith('region'));
    return report(source, judgement, folder);
  });
}

function isCertificateOf({ path: folder }: OutputFolder, file: string): boolean {
  const names = ['certificate.json', 'region.json', join(CERTIFICATES_FOLDER, basename(file))];
  return names.map((name) => join(folder, name)).some(inputTest([file]));
}

async function report(
  { problem, name, claim, certificate }: ClaimSource,
  { passed, ...found }: Judgement,
  folder: OutputFolder | undefined,
): Promise<Outcome> {
  const findings = conclude(problem, { name, claim, certificate, ...found });
  const files = folder ? await folder.commit(await reportFiles(findings)) : [];
  const lines = summarise(findings);
  // The usual headline would vouch for a proof that no judge has read, and that may not be there.
  if (passed && certificate) lines.splice(0, lines.indexOf(''), ...NOT_REFUTED);
  const json = { ...found.validation, ...found.trace, also: undefined, dropped: problem.dropped };
  return { yes: passed, json, lines: [...lines, ...wrote(files)] };
}

function fromCertificate(file: string, flags: ClaimFlags): ClaimSource {
  const override = firstOverride(flags);
  if (override) throw new InputError(`${override} needs --bounds: a certificate is judged against its own study`);
  const certificate = readClaim(file);
  const c = loadCaseOf(file, certificate, flags.case);
  const { problem, claim } = resolveStatement(c, certificate, file);
  warnAbout(c);
  return { name: basename(file, extname(file)), problem, claim, certificate, inputs: [file, c.file] };
}

function readClaim(file: string): Statement {
  try {
    return readStatement(file);
  } catch (error) {
    const mistaken = !/\.json$/i.test(file) || (error as Error).message.includes('not a certificate');
    if (!(error instanceof InputError && mistaken)) throw error;
    throw new InputError(`${error.message}\nGive a certificate, or a study or case together with --bounds FILE.csv.`);
  }
}

function fromBounds(argument: string, bounds: string, flags: ClaimFlags): ClaimSource {
  const { name, case: c, study, file, inputs } = loadStudy(argument, flags, inputsNamedIn(bounds));
  const problem = resolveStudy(c, study, { file });
  return { name, problem, claim: claimFromBounds(problem, bounds), inputs: [...inputs, bounds] };
}

/** A table that names the bus and quantity of every row needs no study beside it. */
function inputsNamedIn(bounds: string): StudyInput[] | undefined {
  const rows = readBoundsTable(bounds);
  const inputs = rows.flatMap(({ bus, quantity }) => (bus && quantity ? [{ bus, quantity, weight: 1 }] : []));
  return inputs.length === rows.length ? inputs : undefined;
}
