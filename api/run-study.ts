import { basename } from 'node:path';
import type { Case } from '../src/case/case.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { check } from '../src/check/check.js';
import { InputError, NoAnswerError } from '../src/errors.js';
import { certifyProblem } from '../src/objectives/certify.js';
import { regionOfProblem } from '../src/objectives/polygon.js';
import type { WorkOptions } from '../src/runtime/work.js';
import type { Problem } from '../src/study/problem.js';
import { resolveStudy } from '../src/study/resolve.js';
import type { Study } from '../src/study/study.js';
import { claimFromBounds, claimOf } from '../harness/claim/claim.js';
import type { Evidence } from '../harness/findings/assemble.js';
import type { Findings, Step } from '../harness/findings/findings.js';
import { trace } from '../harness/trace/trace.js';
import type { Trace } from '../harness/trace/types.js';
import { validate } from '../harness/validate/validate.js';
import { tellingAxes } from '../harness/trace/telling-axes.js';
import { conclude, concludeFailure } from './verdict.js';

export interface RunOptions extends WorkOptions {
  /** What reports call the study. Default: the name of its file, or of its case. */
  readonly name?: string;
  /** The study's file, for messages. */
  readonly file?: string;
  readonly method?: 'nonlinear' | 'lp';
  readonly refine?: boolean;
  /** Budgets, for refinement and for the polygon each. */
  readonly maxCells?: number;
  readonly maxSeconds?: number;
  /** Prove each certificate again with the separate checker. Default: true. */
  readonly check?: boolean;
  readonly samples?: number;
  readonly seed?: number;
  /** Certify a polygon too. Default: for two inputs, on networks of up to 500 buses. */
  readonly region?: boolean;
  /**
   * Trace the true boundary; `pair` does so only for a study of two inputs. Default: for two inputs or more, on networks
   * of up to 3,000 buses.
   */
  readonly trace?: boolean | 'pair';
  /** The 0-based inputs whose plane is traced. Default: the two that matter most. */
  readonly axes?: readonly [number, number];
  /** The path of a CSV table of bounds, which are then judged in place of a certificate. */
  readonly bounds?: string;
}

/** Up to these sizes a step takes seconds, and is done unasked. */
const REGION_BUSES = 500;
const TRACE_BUSES = 3000;

/** Certifies a study and lets every judge at the result. Each kind of "no" is a result; only bad input throws. */
export async function runStudy(c: Case, study: Study, options: RunOptions = {}): Promise<Findings> {
  const name = options.name ?? (options.file ? basename(options.file).replace(/\.json$/i, '') : c.name);
  let problem: Problem | undefined;
  try {
    problem = resolveStudy(c, study, { file: options.file });
    return await new Run(problem, options).findings(name);
  } catch (error) {
    if (!(error instanceof NoAnswerError)) throw error;
    const failure = concludeFailure(c, study, name, error);
    if (!problem) return failure;
    const { scope, inputs, limits, dropped } = conclude(problem, {});
    return { ...failure, scope, inputs, limits, dropped };
  }
}

class Run {
  private readonly seconds: Partial<Record<Step, number>> = {};
  private readonly notes: string[] = [];
  private readonly work: WorkOptions;

  constructor(
    private readonly problem: Problem,
    private readonly options: RunOptions,
  ) {
    this.work = { threads: options.threads, onProgress: options.onProgress };
  }

  async findings(name: string): Promise<Findings> {
    const { bounds } = this.options;
    this.refuseImpossibleSteps();
    const main = bounds === undefined ? await this.certify() : await this.judgeBounds(bounds);
    const region = this.wantsRegion() ? await this.certifyRegion() : undefined;
    const traced = this.wantsTrace() ? await this.trace(main, region) : undefined;
    const { notes, seconds } = this;
    const origin = bounds === undefined ? 'study' : 'bounds';
    return conclude(this.problem, { ...main, name, origin, region, trace: traced, notes, seconds });
  }

  /** Said at once, not after minutes of certifying. */
  private refuseImpossibleSteps(): void {
    const { region, trace: traced, axes, file } = this.options;
    const inputs = this.problem.inputs.length;
    const refuse = (cause: string): never => {
      throw new InputError(`${cause}, and this study has ${inputs}`, { file });
    };
    if (region && inputs !== 2) refuse('a polygon needs exactly two inputs');
    if (traced === true && inputs < 2) refuse('a boundary is traced in the plane of two inputs');
    if (axes && (axes[0] === axes[1] || axes.some((axis) => !Number.isInteger(axis) || axis < 0 || axis >= inputs))) {
      refuse("the axes must be two different ones of the study's inputs");
    }
  }

  private wantsRegion(): boolean {
    const { region, bounds } = this.options;
    if (region !== undefined) return region;
    const { inputs } = this.problem;
    // A polygon is grown from the base point, within the caps.
    const hasRoom = inputs.every(({ min, max }) => min <= 0 && max >= 0 && min < max);
    if (inputs.length !== 2 || !hasRoom || bounds !== undefined) return false;
    return this.isQuick(REGION_BUSES, 'The polygon', '--region');
  }

  private wantsTrace(): boolean {
    const { trace: traced, axes } = this.options;
    if (traced === 'pair') return this.problem.inputs.length === 2;
    if (traced !== undefined) return traced;
    if (this.problem.inputs.length < 2) return false;
    return axes !== undefined || this.isQuick(TRACE_BUSES, 'The true boundary', '--trace');
  }

  private isQuick(most: number, what: string, flag: string): boolean {
    const quick = this.problem.network.buses.count <= most;
    if (!quick) this.notes.push(`${what} was left out, as it takes long on this many buses; ${flag} adds it.`);
    return quick;
  }

  private async certify(): Promise<Evidence> {
    const { method, refine, maxCells, maxSeconds } = this.options;
    const options = { ...this.work, method, refine, maxCells, maxSeconds };
    return this.judge(await this.timed('certify', () => certifyProblem(this.problem, options)));
  }

  /** The study's own answer stands even where no polygon can be proved. */
  private async certifyRegion(): Promise<Evidence | undefined> {
    const { maxCells, maxSeconds } = this.options;
    const options = { ...this.work, maxCells, maxSeconds };
    return this.optional('There is no polygon', async () =>
      this.judge(await this.timed('region', () => regionOfProblem(this.problem, options))),
    );
  }

  private async judge(whole: Certificate): Promise<Evidence> {
    const { proof, ...certificate } = whole;
    const made = { certificate, proof, cells: proof.cells.length };
    // A given range of which nothing is certified leaves no claim to judge.
    if (certificate.verdict !== undefined && !certificate.box) return made;
    const claim = claimOf(whole, this.problem);
    const checked =
      this.options.check === false
        ? undefined
        : await this.timed('check', () => check(this.problem.network.source, whole, this.work));
    return { ...made, check: checked, ...(await this.sample(claim)) };
  }

  private judgeBounds(path: string): Promise<Evidence> {
    return this.sample(claimFromBounds(this.problem, path));
  }

  private async sample(claim: NonNullable<Evidence['claim']>): Promise<Evidence> {
    const { samples, seed } = this.options;
    const options = { ...this.work, samples, seed };
    return { claim, validation: await this.timed('validate', () => validate(this.problem, claim, options)) };
  }

  private async trace(main: Evidence, region: Evidence | undefined): Promise<Trace | undefined> {
    const { problem } = this;
    const origin = problem.inputs.map(() => 0);
    const claim = main.claim ?? { shape: 'segment', scale: 0, direction: origin };
    const stop = main.validation?.witness ?? main.certificate?.binding;
    const axes = this.options.axes ?? (problem.inputs.length > 2 ? tellingAxes(problem, claim, stop) : undefined);
    const options = { ...this.work, axes, also: region?.claim ? [region.claim] : [] };
    return this.optional('The true boundary was not traced', () =>
      this.timed('trace', () => trace(problem, claim, options)),
    );
  }

  private async optional<T>(note: string, step: () => Promise<T>): Promise<T | undefined> {
    try {
      return await step();
    } catch (error) {
      if (!(error instanceof NoAnswerError)) throw error;
      this.notes.push(`${note}: ${error.message}`);
      return undefined;
    }
  }

  private async timed<T>(step: Step, action: () => Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await action();
    this.seconds[step] = (this.seconds[step] ?? 0) + (performance.now() - start) / 1000;
    return result;
  }
}
