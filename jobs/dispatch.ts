import { basename } from 'node:path';
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { formatMatpower, originalOf } from '../src/case/matpower/write.js';
import { parseCase } from '../src/case/read-case.js';
import { requireBalanced } from '../src/case/unbalanced.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import { check } from '../src/checker/check.js';
import type { GeneratorChange } from '../src/certifier/dispatch/changes.js';
import { NoDispatchError } from '../src/certifier/dispatch/conflicts.js';
import { type Found, searchDispatch } from '../src/certifier/dispatch/search.js';
import { InputError, NoAnswerError } from '../src/errors.js';
import { buildNetwork } from '../src/network/build.js';
import { assembleCertificate } from '../src/certifier/objectives/assemble.js';
import { budgetOf, certifyProblem } from '../src/certifier/objectives/certify.js';
import { givenAnswer } from '../src/certifier/objectives/given.js';
import type { WorkOptions } from '../src/runtime/work.js';
import { resolveStudy } from '../src/study/resolve.js';
import { budgetSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { dispatchReport } from '../report/dispatch.js';
import { provedShare } from '../report/format.js';
import { file as textFile } from '../report/model.js';
import { admitIntact } from './admission.js';
import { keyed, SEARCH } from './golden.js';
import { type Caller, caseStudy, type CaseStudy, type Job, perform, type StudySpec } from './job.js';
import { type Certified, concludeCertificate } from './verdict.js';

export interface DispatchOptions extends WorkOptions {
  /** For robustness: how far the cost may rise, in percent of the nominal cost. Default 1. */
  readonly maxPremium?: number;
  /** The search then stops with the best dispatch so far, which is still checked. Default 600. */
  readonly maxSeconds?: number;
  /** The new case's name. Its certificate looks for it as NAME.m. Default: the case's name and "_dispatch". */
  readonly name?: string;
}

export interface Dispatch {
  /** Per hour, at the new case's solved base point. Null if the case has no costs. */
  readonly cost: number | null;
  /** The least that was found with no range. */
  readonly nominalCost: number | null;
  /** Of `case`. The checker has confirmed it. */
  readonly certificate: Certificate;
  /** One for each generator in service, and each controllable load or infeed. */
  readonly changes: readonly GeneratorChange[];
  /** Set if `maxSeconds` ended the search, so that a better dispatch may exist. */
  readonly stop?: 'time';
  readonly warnings: readonly string[];
  /** The new case as a MATPOWER file, and as read back from that. */
  readonly text: string;
  readonly case: Case;
}

const OPTIONS = {
  maxPremium: z.number().nonnegative().optional(),
  maxSeconds: budgetSchema.shape.maxSeconds,
  name: z
    .string()
    .regex(/^[^/\\]+$/, 'must be a name, with no folder')
    .optional(),
};
const DEFAULT_SECONDS = 600;

/**
 * Sets the generators' active output and voltage so that the study's range is certified: a given range at least cost,
 * or for robustness the largest range within the premium. Rejects with NoDispatchError if it finds no such dispatch.
 */
export async function dispatch(c: Case, study: StudySpec, options: DispatchOptions = {}): Promise<Dispatch> {
  return (await perform(dispatchJob, caseStudy(c, study), options)).result;
}

export interface Dispatched extends Pick<Certified, 'findings'> {
  readonly result: Dispatch;
}

export const dispatchJob: Job<CaseStudy, DispatchOptions, Dispatched> = {
  options: OPTIONS,
  run: runDispatch,
  ok: ({ findings }) => findings.ok,
  json: ({ result }) => ({ ...result, text: undefined, case: undefined }),
  golden: {
    scale: { of: ({ result }) => result.certificate.scale, tolerance: SEARCH, size: 1 },
    cost: { of: ({ result }) => result.cost, tolerance: { relative: 0.001 } },
    // The cost is flat at its optimum, so the outputs are less sharply fixed than it is.
    output: {
      of: ({ result }) =>
        keyed(result.changes, ({ generator, name, bus, pgAfter }) => [
          `${generator ? `generator ${generator}` : name} at bus ${bus}`,
          pgAfter,
        ]),
      tolerance: { relative: 0.02, absolute: 0.1 },
    },
  },
  report({ result, findings }) {
    const report = dispatchReport(result, findings);
    return {
      ...report,
      body: [report.body, textFile('-certificate.json', () => formatCertificate(result.certificate))],
    };
  },
  files: ['-certificate.json', '-changes.csv'],
};

async function runDispatch(
  { case: source, study: asked }: CaseStudy,
  options: DispatchOptions & Caller,
): Promise<Dispatched> {
  const { maxPremium = 1, name = `${source.name}_dispatch`, threads, onProgress, file } = options;
  const { deadline } = budgetOf(options, DEFAULT_SECONDS);
  const original = originalOf(source);
  admitIntact(asked, file);
  const study = studyToMeet(asked, name, file);
  requireBalanced(source, study);
  const warnings = [...buildNetwork(source).warnings];
  if (asked.limits.violatedAtBase !== 'error') warnings.push(NONE_HELD);
  if (source.costs === undefined && options.maxPremium !== undefined) warnings.push(NO_COSTS);
  options.onWarnings?.(warnings);

  const work = { threads, onProgress };
  const found = await searchDispatch(source, study, { ...work, premium: maxPremium / 100, deadline, file });
  const written = formatMatpower({ ...found.trial.system.problem.case, name }, noteOn(source, name), original);
  const readBack = parseCase(Buffer.from(written.text), `${name}.m`);
  // The optimiser is not trusted, and neither is the writer: the checker sees only the text, and the digest ties the two.
  const proved = await certificateOf(found, work);
  const certificate = proved && { ...proved, case: { ...proved.case, name } };
  const checked = certificate && (await check(readBack, certificate, work));
  if (!certificate || !checked?.valid || (certificate.verdict ?? 'certified') !== 'certified') {
    throw shortfall(found, checked?.valid ? (certificate?.fraction ?? 0) : 0, checked?.reason);
  }
  const later = [...found.warnings, ...written.warnings];
  options.onWarnings?.(later);
  const result: Dispatch = {
    cost: found.cost ?? null,
    nominalCost: found.nominalCost ?? null,
    certificate,
    changes: found.changes,
    ...(found.outOfTime && { stop: 'time' as const }),
    warnings: [...new Set([...warnings, ...later, ...(certificate.warnings ?? [])])],
    text: written.text,
    case: { ...readBack, file: undefined },
  };
  return { result, findings: concludeCertificate(resolveStudy(readBack, study), certificate, checked).findings };
}

/** The study that the new case meets. It holds and drops no limit, since a dispatch can mend them. */
function studyToMeet(asked: Study, name: string, file?: string): Study {
  const { objective, set, moves, limits } = asked;
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file });
  };
  if (moves?.length) refuse('dispatch writes a whole case, so its study can have no moves; edit the case instead');
  if (objective !== 'given' && objective !== 'robustness') {
    refuse(`a dispatch needs the objective "given" or "robustness", not "${objective}"`);
  }
  if (set === 'ellipsoid') refuse('a dispatch is for a box, not for an ellipsoid');
  for (const [setting, key] of [[limits.voltage, 'band'] as const, [limits.thermal, 'timesBase'] as const]) {
    if (typeof setting !== 'object' || !(key in setting)) continue;
    refuse(`"${key}" sets limits about the base point, which a dispatch moves; give fixed limits`);
  }
  return { ...asked, case: `${name}.m`, limits: { ...limits, violatedAtBase: 'error', allowance: undefined } };
}

const NONE_HELD = 'a dispatch meets every limit in force, so none is dropped or held';
const NO_COSTS = 'the case has no costs, so the premium limits nothing';

/** The search's own cell proves a whole given range. Any other scale was only estimated, and the certifier finds it. */
async function certificateOf({ trial }: Found, work: WorkOptions): Promise<Certificate | undefined> {
  const { system, secured, cell, isChained } = trial;
  if (system.problem.study.objective === 'given' && secured === 1 && cell && isChained) {
    return assembleCertificate(system, 'nonlinear', givenAnswer(system, { scale: 1, cells: [cell], obstacle: 'none' }));
  }
  if (!cell) return undefined;
  try {
    const certificate = await certifyProblem(system.problem, work);
    return certificate.proof.cells.length > 0 ? certificate : undefined;
  } catch (error) {
    if (error instanceof NoAnswerError) return undefined;
    throw error;
  }
}

function shortfall({ conflicts, outOfTime }: Found, fraction: number, refusal?: string): NoDispatchError {
  const headline =
    `No dispatch was found${outOfTime ? ' in the time allowed' : ''} at which the whole range is certified. ` +
    `The best secures ${provedShare(fraction)} of it.`;
  const kinds = new Set(conflicts.map(({ stop }) => stop.limit));
  const advice = [
    refusal !== undefined && `The checker refused its proof: ${refusal}`,
    kinds.has('reactive') &&
      'With --reactive switch, a generator at its reactive limit lets go of its voltage instead.',
    kinds.has('active') && 'Other shares of the imbalance may help: --participation pmax, headroom, or a list.',
    outOfTime && 'Allow more time with --max-seconds.',
  ];
  return new NoDispatchError(
    headline,
    conflicts,
    fraction,
    advice.filter((line) => line !== false),
  );
}

function noteOn({ file, name: own }: Case, name: string): string[] {
  return [
    `${file === undefined ? own : basename(file)}, dispatched by flowcert. Its certificate is ${name}-certificate.json.`,
    "The generators' Pg and Vg are new. Vm, Va and the regulating generators' Qg are the power flow's solution.",
    "It is secure for that certificate's study, whose balance and limits this file does not state.",
  ];
}
