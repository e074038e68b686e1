// The campaigns that assess a list of outages: one that searches each in full, or three that seek only the common range.
import type { Certificate } from '../src/certificate/certificate.js';
import type { Contingency } from '../src/network/contingency.js';
import { objectiveOf } from '../src/study/objectives.js';
import type { Problem } from '../src/study/problem.js';
import type { CampaignSettings } from './campaign.js';
import { runCampaign } from './campaign/campaign.js';
import type { Task } from './campaign/task.js';
import { enoughFor } from './common-range.js';
import { type Assessment, failedTask } from './tasks/assessment.js';
import { type Enough, type Estimate, outageTask, screenTask } from './tasks/outage.js';

/** What all the tasks share. `seconds` is for one search in full. */
interface OutageWork extends Pick<Task, 'seconds' | 'bytes'> {
  readonly context: object;
  /** Takes out of an assessment what would not fit in memory for all of them. */
  readonly unload: (outage: Contingency, assessment: Assessment) => Assessment;
}

/** A base point takes about this share of the time of a search and its check. */
const SCREEN_SHARE = 0.02;

export class OutageRounds {
  readonly assessments: Map<Contingency, Assessment> = new Map();

  constructor(
    private readonly outages: readonly Contingency[],
    private readonly work: OutageWork,
    private readonly options: CampaignSettings,
  ) {}

  /** Assesses the outages that are still open. No search goes beyond a range that is `enough`. */
  finish(enough?: Enough, stage: string = 'Certifying the outages'): Promise<void> {
    const open = this.outages.filter((outage) => !this.assessments.has(outage));
    return this.assess(open, stage, enough);
  }

  /** Searches in full the outages that look worst, and tests the others at the range that those leave. */
  async seekCommonRange(problem: Problem, intact: Certificate | undefined): Promise<void> {
    if (objectiveOf(problem.study).common === 'whole-range') return this.finish({ scale: 1 });
    if (!intact) return this.finish();
    await this.assess(likelyWorst(await this.screen()), 'Searching the likely worst outages (2/3)');
    return this.finish(enoughFor(problem, intact, this.assessments), 'Testing the other outages (3/3)');
  }

  private async assess(round: readonly Contingency[], stage: string, enough?: Enough): Promise<void> {
    const { assessments, options } = this;
    const { seconds, bytes, unload } = this.work;
    const certificate = options.onCertificate !== undefined;
    if (round.length === 0) return;
    const context = enough ? { ...this.work.context, enough } : this.work.context;
    const tasks = round.map((contingency) => ({ context, input: { contingency, certificate }, seconds, bytes }));
    const found = await runCampaign(outageTask, tasks, { ...options, stage, keep: true }, (outcome, i) =>
      'result' in outcome ? unload(round[i], outcome.result) : failedTask(outcome.error),
    );
    found.forEach((assessment, i) => assessments.set(round[i], assessment));
  }

  /** An outage whose screening fails gets no estimate, and is assessed like the others. */
  private async screen(): Promise<Map<Contingency, Estimate>> {
    const { context, seconds, bytes } = this.work;
    const tasks = this.outages.map((input) => ({ context, input, seconds: SCREEN_SHARE * seconds, bytes }));
    const stage = 'Screening the outages (1/3)';
    const outcomes = await runCampaign(screenTask, tasks, { ...this.options, stage, keep: true }, (outcome) => outcome);
    const estimates = new Map<Contingency, Estimate>();
    outcomes.forEach((outcome, i) => {
      if ('error' in outcome) return;
      if ('status' in outcome.result)
        this.assessments.set(this.outages[i], this.work.unload(this.outages[i], outcome.result));
      else estimates.set(this.outages[i], outcome.result);
    });
    return estimates;
  }
}

/**
 * An outage narrows the range if its base point comes near a limit that the inputs strain, or if it reroutes much of
 * what they move. These are the worst ∛n / 2 of the n by each measure. A wrong guess costs time, and changes no status.
 */
function likelyWorst(estimates: ReadonlyMap<Contingency, Estimate>): Contingency[] {
  const first = (order: (a: Estimate, b: Estimate) => number): Contingency[] =>
    [...estimates]
      .sort(([, a], [, b]) => order(a, b))
      .slice(0, Math.ceil(Math.cbrt(estimates.size) / 2))
      .map(([outage]) => outage);
  return [...new Set([...first((a, b) => a.scale - b.scale), ...first((a, b) => b.rerouted - a.rerouted)])];
}
