// How a command runs its job: it locks the outputs, writes the report's files, and gives the summary and the JSON.
import { dirname, join } from 'node:path';
import type { CampaignSettings } from '../jobs/campaign.js';
import type { Caller, CaseStudy, Job } from '../jobs/job.js';
import type { Report } from '../report/model.js';
import { summaryOf } from '../report/render/text.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { assertWritable } from '../src/io/atomic.js';
import type { Files, OutputFolder } from '../src/io/folder.js';
import type { Inputs } from '../src/io/outputs.js';
import type { CommandResult, Session } from './command.js';
import { CERTIFICATES_FOLDER, intoFileIfAny, intoFolderIfAny, wrote } from './outputs.js';

const filesOf = async (report: Report): Promise<Files> => (await import('../report/render/files.js')).filesOf(report);

export interface FolderSteps<Options, Result> {
  /** The files that the subject was read from. */
  readonly inputs: Inputs;
  /** Gives the options that need the folder. */
  before?(folder: OutputFolder): Promise<Partial<Options>>;
  /** Just before the earlier run's files are replaced. */
  after?(folder: OutputFolder, result: Result): void;
  /** The summary's first lines, in place of the report's own. */
  opening?(report: Report, result: Result): readonly string[] | undefined;
}

/** For a job whose --out names a folder. Without one it writes nothing. */
export function runInFolder<Subject, Options, Result>(
  job: Job<Subject, Options, Result>,
  subject: Subject,
  flags: NoInfer<Options> & Caller & Session,
  steps: FolderSteps<Options, Result>,
): Promise<CommandResult> {
  return intoFolderIfAny(flags, { names: job.files, inputs: steps.inputs }, async (folder) => {
    const result = await job.run(subject, { ...flags, ...(folder && (await steps.before?.(folder))) });
    if (folder) steps.after?.(folder, result);
    if (flags.json && !folder) return { yes: job.ok(result), json: job.json(result), lines: [] };
    const report = job.report(result, subject);
    const files = await folder?.commit(await filesOf(report));
    const lines = [...summaryOf(report, steps.opening?.(report, result)), ...wrote(files ?? [])];
    return { yes: job.ok(result), json: { ...job.json(result), files }, lines };
  });
}

export interface CampaignFlags extends Pick<CampaignSettings, 'queue' | 'fresh'> {
  readonly certificates?: boolean;
}

/** For a long run, which stores its results in --out, or else in `fallback`. `subjectIn` gets the folder of its certificates. */
export async function runCampaignIn<Subject, Options extends CampaignSettings, Result>(
  job: Job<Subject, Options, Result>,
  subjectIn: (folder: string) => Subject,
  flags: NoInfer<Options> & CampaignFlags & Session,
  fallback: string,
  inputs: Inputs,
): Promise<CommandResult> {
  const { out = fallback, certificates } = flags;
  const proofs = join(out, CERTIFICATES_FOLDER);
  const before = async (folder: OutputFolder): Promise<Partial<Options>> => {
    const { formatCertificate } = await import('../src/certificate/file.js');
    const store = join(out, 'results');
    assertWritable(store, 'folder');
    await folder.create();
    const keep: CampaignSettings['onCertificate'] = (name, certificate) =>
      folder.add(`${CERTIFICATES_FOLDER}/${name}.json`, formatCertificate(certificate));
    return { store, folder, onCertificate: certificates ? keep : undefined } as object;
  };
  const answer = await runInFolder(job, subjectIn(proofs), { ...flags, out }, { inputs, before });
  return certificates ? { ...answer, lines: [...answer.lines, `The certificates are in ${proofs}.`] } : answer;
}

export interface FileSteps<Options, Result> {
  readonly inputs: Inputs;
  /** Gives the options that need the file's path. */
  before?(path: string): Partial<Options>;
  /** The file's text. Default: the job's JSON. */
  text?(result: Result): string;
  /** The summary's last lines, given the files that were written, if --out named one. */
  closing(files: readonly string[] | undefined, result: Result): string[];
}

/** For a job whose --out names a file, beside which its report's files go. `subjectIn` gets their folder. */
export function runIntoFile<Options, Result>(
  job: Job<CaseStudy, Options, Result>,
  subjectIn: (folder: string) => CaseStudy,
  flags: NoInfer<Options> & Caller & Session,
  steps: NoInfer<FileSteps<Options, Result>>,
): Promise<CommandResult> {
  return intoFileIfAny(flags, { endings: job.files, inputs: steps.inputs }, async (output) => {
    const subject = subjectIn(dirname(output?.path ?? '.'));
    const result = await job.run(subject, { ...flags, ...(output && steps.before?.(output.path)) });
    const report = job.report(result, subject);
    const json = output || flags.json ? await job.json(result) : undefined;
    const files = await output?.commit(steps.text?.(result) ?? String(json), await filesOf(report));
    return { yes: job.ok(result), json, lines: [...summaryOf(report), '', ...steps.closing(files, result)] };
  });
}

/** The closing lines for a new certificate. */
export function certificateLines(files: readonly string[] | undefined, made: { certificate: Certificate }): string[] {
  const [file, ...others] = files ?? [];
  if (file === undefined) return ['Add --out FILE to keep the certificate.'];
  if (made.certificate.proof.cells.length === 0) return [`Wrote ${file}.`];
  const next = `Wrote ${file}. "flowcert check" proves it again, and "flowcert validate" tries to break it.`;
  return others.length === 0 ? [next] : [next, `Also wrote ${others.join(', ')}.`];
}
