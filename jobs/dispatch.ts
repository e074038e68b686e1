import { basename } from 'node:path';
import { z } from 'zod';
import type { Case } from '../src/case/case.js';
import { formatMatpower, originalOf } from '../src/case/matpower/write.js';
import { parseCase } from '../src/case/read-case.js';
import { requireBalanced } from '../src/case/unbalanced.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import { check, type CheckResult } from '../src/checker/check.js';
import { KnownCase } from '../src/checker/study/known-case.js';
import type { GeneratorChange } from '../src/certifier/dispatch/changes.js';
import { afterwards, type Conflict, NoDispatchError, SWITCHING_ADVICE } from '../src/certifier/dispatch/conflicts.js';
import { type Found, searchDispatch } from '../src/certifier/dispatch/search.js';
import { InputError, NoAnswerError } from '../src/errors.js';
import { buildNetwork } from '../src/network/build.js';
import { type Contingency, type CutOff, cutOffBy, INTACT, isIntact } from '../src/network/contingency.js';
import { certificateOf } from '../src/certifier/dispatch/trial.js';
import { budgetOf, certifyProblem } from '../src/certifier/objectives/certify.js';
import { counter } from '../src/runtime/progress.js';
import type { WorkOptions } from '../src/runtime/work.js';
import { describeStop } from '../src/study/describe.js';
import { afterOutage } from '../src/study/outage.js';
import { resolveStudy } from '../src/study/resolve.js';
import { budgetSchema } from '../src/study/search.js';
import type { Study } from '../src/study/study.js';
import { dispatchReport } from '../report/dispatch.js';
import { provedShare } from '../report/format.js';
import { type Part, file as textFile } from '../report/model.js';
import { admit, listsOutages } from './admission.js';
import { certificateName, LOST_LOAD } from './contingencies.js';
import { keyed, SEARCH } from './golden.js';
import { type Caller, caseStudy, type CaseStudy, type Job, perform, type StudySpec } from './job.js';
import { listOutages } from './outage-list.js';
import { type Certified, concludeCertificate } from './verdict.js';

export interface DispatchOptions extends WorkOptions {
  /** For robustness: how far the cost may rise, in percent of that with no range. Default 1. */
  readonly maxPremium?: number;
  /** In MW: the most load that an outage may cut off. Default 0. */
  readonly allowLostLoad?: number;
  /** The search then stops with the best dispatch so far, which is still checked. Default 600. */
  readonly maxSeconds?: number;
  /** The new case's name. Its certificate looks for it as NAME.m. Default: the case's name and "_dispatch". */
  readonly name?: string;
}

export interface SecuredOutage extends Contingency, CutOff {
  /** Whether the search had to take it into account. Any other was secure without. */
  readonly modelled: boolean;
  /** Of the new case. The checker has confirmed it, and its range holds that of the intact network's certificate. */
  readonly certificate: Certificate;
}

export interface Dispatch {
  /** Per hour, at the new case's solved base point. Null if the case has no costs. */
  readonly cost: number | null;
  /** The least that was found with no range and no outage. */
  readonly nominalCost: number | null;
  /** These two only if the study lists outages: the least cost with no range under them, and each one's proof. */
  readonly secureCost?: number | null;
  readonly outages?: readonly SecuredOutage[];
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
  ...LOST_LOAD,
  maxPremium: z.number().nonnegative().optional(),
  maxSeconds: budgetSchema.shape.maxSeconds,
  name: z
    .string()
    .regex(/^[^/\\]+$/, 'must be a name, with no folder')
    .optional(),
};
const DEFAULT_SECONDS = 600;

/**
 * Sets the generators' active output and voltage so that the study's range is certified, intact and after each
 * outage that it lists: a given range at least cost, or for robustness the largest range within the premium.
 * Rejects with NoDispatchError if it finds no such dispatch.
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
  json: ({ result }) => ({
    ...result,
    outages: result.outages?.map((outage) => ({ ...outage, certificate: undefined })),
    text: undefined,
    case: undefined,
  }),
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
      body: [
        report.body,
        textFile('-certificate.json', () => formatCertificate(result.certificate)),
        certificateFiles(result),
      ],
    };
  },
  files: ['-certificate.json', '-changes.csv'],
};

/** They lie one folder below the case. */
function certificateFiles({ certificate, outages }: Dispatch): Part {
  return (outages ? [{ ...INTACT, certificate }, ...outages] : []).map((each) => {
    const { study } = each.certificate;
    const text = (): string =>
      formatCertificate({ ...each.certificate, study: { ...study, case: `../${study.case}` } });
    return textFile(`-certificates/${certificateName(each)}.json`, text);
  });
}

async function runDispatch(
  { case: source, study: asked }: CaseStudy,
  options: DispatchOptions & Caller,
): Promise<Dispatched> {
  const { maxPremium = 1, allowLostLoad = 0, name = `${source.name}_dispatch`, threads, onProgress, file } = options;
  const { deadline } = budgetOf(options, DEFAULT_SECONDS);
  const original = originalOf(source);
  admit(asked, file);
  const study = studyToMeet(asked, name, file);
  requireBalanced(source, study);
  const network = buildNetwork(source);
  const listed = listsOutages(study) ? listOutages(network, { contingencies: 'none', ...study }, file) : undefined;
  const warnings = [...network.warnings];
  if (asked.limits.violatedAtBase !== 'error' || asked.limits.violatedAfterOutage === 'hold') warnings.push(NONE_HELD);
  if (source.costs === undefined && options.maxPremium !== undefined) warnings.push(NO_COSTS);
  options.onWarnings?.(warnings);

  const work = { threads, onProgress };
  // A list may have the same elements under two names, or none that is in service.
  const distinct = new Map(listed?.map((outage) => [certificateName(outage), outage]));
  const outages = [...distinct.values()].filter((outage) => !isIntact(outage));
  const found = await searchDispatch(source, study, {
    ...work,
    outages,
    allowLostLoad,
    premium: maxPremium / 100,
    deadline,
    file,
  });
  const written = formatMatpower({ ...found.trial.system.problem.case, name }, noteOn(source, name), original);
  const readBack = parseCase(Buffer.from(written.text), `${name}.m`);
  const { certificate, checked, ofOutages } = await prove(found, outages, readBack, work);
  const later = [...found.warnings, ...written.warnings];
  options.onWarnings?.(later);
  const result: Dispatch = {
    cost: found.cost ?? null,
    nominalCost: found.nominalCost ?? null,
    ...(listed && {
      secureCost: found.secureCost ?? null,
      outages: listed.map((outage) => {
        const same = distinct.get(certificateName(outage)) ?? outage;
        return {
          ...outage,
          ...cutOffBy(found.trial.system.problem.network, outage),
          modelled: found.modelled.includes(same),
          certificate: ofOutages.get(same) ?? certificate,
        };
      }),
    }),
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
  return {
    ...asked,
    case: `${name}.m`,
    limits: { ...limits, violatedAtBase: 'error', violatedAfterOutage: undefined, allowance: undefined },
  };
}

const NONE_HELD = 'a dispatch meets every limit in force, so none is dropped or held';
const NO_COSTS = 'the case has no costs, so the premium limits nothing';

interface CheckedCertificate {
  readonly certificate: Certificate;
  readonly checked: CheckResult;
}

/**
 * The optimiser is not trusted, and neither is the writer: the checker sees only the case as it was read back, and the
 * digest ties the two. Each outage may narrow the range, and the intact network's certificate claims no more than is left.
 */
async function prove(
  found: Found,
  outages: readonly Contingency[],
  written: Case,
  options: WorkOptions,
): Promise<CheckedCertificate & { readonly ofOutages: ReadonlyMap<Contingency, Certificate> }> {
  const { problem } = found.trial.system;
  const known = new KnownCase(written);
  const proveState = async (state: Contingency, own?: Certificate, scale?: number): Promise<CheckedCertificate> => {
    // The outages are counted as one stage.
    const work = isIntact(state) ? options : { threads: options.threads };
    let proved = own;
    try {
      proved ??= await certifyProblem(afterOutage(problem, state), work, { scale });
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
    }
    const certificate = proved?.proof.cells.length && { ...proved, case: { ...proved.case, name: written.name } };
    const checked = certificate ? await check(known, certificate, work) : undefined;
    if (certificate && checked?.valid && (certificate.verdict ?? 'certified') === 'certified')
      return { certificate, checked };
    // The search tried only one cell, so the certifier may yet find a proof.
    if (own) return proveState(state, undefined, scale);
    const fraction = certificate && checked?.valid ? (certificate.fraction ?? 0) : 0;
    const stop = proved?.binding ?? { limit: 'none' };
    const words = stop.limit === 'none' ? 'the range is not certified' : `the ${describeStop(stop)} ends the range`;
    const conflicts = isIntact(state) ? [] : [afterwards({ ...problem, contingency: state }, { stop, words })];
    // What one state secures says nothing about the others.
    throw shortfall(
      [...conflicts, ...found.conflicts],
      found.outOfTime,
      outages.length > 0 ? undefined : fraction,
      checked?.reason,
    );
  };

  let intact = await proveState(INTACT, certificateOf(found.trial));
  let scale = intact.certificate.scale;
  const ofOutages = new Map<Contingency, Certificate>();
  const count = counter('Checking the outages', outages.length, options);
  for (const outage of new Set([...found.modelled, ...outages])) {
    count(ofOutages.size);
    const { certificate } = await proveState(outage, found.certificates.get(outage), scale);
    scale = certificate.scale;
    ofOutages.set(outage, certificate);
  }
  if (scale !== intact.certificate.scale) intact = await proveState(INTACT, undefined, scale);
  return { ...intact, ofOutages };
}

function shortfall(
  conflicts: readonly Conflict[],
  outOfTime: boolean,
  fraction?: number,
  refusal?: string,
): NoDispatchError {
  const headline =
    `No dispatch was found${outOfTime ? ' in the time allowed' : ''} at which the whole range is certified` +
    (fraction === undefined ? ', intact and after each outage.' : `. The best secures ${provedShare(fraction)} of it.`);
  const kinds = new Set(conflicts.map(({ stop }) => stop.limit));
  const advice = [
    refusal !== undefined && `The checker refused its proof: ${refusal}`,
    kinds.has('reactive') && SWITCHING_ADVICE,
    kinds.has('active') && 'Other shares of the imbalance may help: --participation pmax, headroom, or a list.',
    outOfTime && 'Allow more time with --max-seconds.',
  ];
  return new NoDispatchError(
    headline,
    conflicts,
    fraction ?? 0,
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
