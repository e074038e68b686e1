// The campaigns that assess a list of outages: one that searches each in full, or three that seek only the common range.
import type { Certificate } from '../src/certificate/certificate.js';
import type { Progress } from '../src/runtime/work.js';
import type { Problem } from '../src/study/problem.js';
import { type CampaignOptions, runCampaign } from './campaign/campaign.js';
import type { Task } from './campaign/task.js';
import type { Element } from '../report/findings/outages.js';
import { enoughFor } from './common-range.js';
import { type Assessment, failedTask } from './tasks/assessment.js';
import { type Enough, outageTask } from './tasks/outage.js';
import { type Estimate, screenTask } from './tasks/screen.js';

/** What all the tasks share. `seconds` is for one search in full. */
interface Work extends Required<Pick<Task, 'seconds' | 'bytes'>> {
  readonly context: object;
  /** Whether a task returns its certificate, which `unload` then takes. */
  readonly certificate: boolean;
  readonly unload: (assessment: Assessment) => Assessment;
}

/** A base point takes about this share of the time of a search and its check. */
const SCREEN_SHARE = 0.02;

export class OutageRounds {
  readonly assessments: Map<Element, Assessment> = new Map();

  constructor(
    private readonly elements: readonly Element[],
    private readonly work: Work,
    private readonly options: CampaignOptions,
  ) {}

  /** Assesses the outages that are still open. No search goes beyond a range that is `enough`. */
  finish(enough?: Enough): Promise<void> {
    const open = this.elements.filter((element) => !this.assessments.has(element));
    return this.assess(open, enough);
  }

  /** Searches in full the outages that look worst, and tests the others at the range that those leave. */
  async seekCommonRange(problem: Problem, intact: Certificate | undefined): Promise<void> {
    if (problem.study.objective === 'given') return this.finish({ scale: 1 });
    if (!intact) return this.finish();
    await this.assess(likelyWorst(await this.screen()));
    return this.finish(enoughFor(problem, intact, this.assessments));
  }

  private async assess(round: readonly Element[], enough?: Enough): Promise<void> {
    const { assessments, elements, options } = this;
    const { certificate, seconds, bytes, unload } = this.work;
    if (round.length === 0) return;
    const context = enough ? { ...this.work.context, enough } : this.work.context;
    const tasks = round.map((element) => ({ context, input: { ...element, certificate }, seconds, bytes }));
    // The rounds show as one count.
    const before = assessments.size;
    const onProgress = ({ task, done }: Progress): void =>
      options.onProgress?.({ task, done: before + done, total: elements.length });
    const outcomes = await runCampaign(outageTask, tasks, { ...options, onProgress, keep: true }, unload);
    outcomes.forEach((outcome, i) =>
      assessments.set(round[i], outcome.ok ? outcome.result : failedTask(outcome.error)),
    );
  }

  /** An outage whose screening fails gets no estimate, and is assessed like the others. */
  private async screen(): Promise<Map<Element, Estimate>> {
    const { context, seconds, bytes } = this.work;
    const tasks = this.elements.map((input) => ({ context, input, seconds: SCREEN_SHARE * seconds, bytes }));
    const outcomes = await runCampaign(screenTask, tasks, { ...this.options, keep: true });
    const estimates = new Map<Element, Estimate>();
    outcomes.forEach((outcome, i) => {
      if (!outcome.ok) return;
      if ('status' in outcome.result) this.assessments.set(this.elements[i], outcome.result);
      else estimates.set(this.elements[i], outcome.result);
    });
    return estimates;
  }
}

/**
 * An outage narrows the range if its base point comes near a limit that the inputs strain, or if it reroutes much of
 * what they move. These are the worst ∛n / 2 of the n by each measure. A wrong guess costs time, and changes no status.
 */
function likelyWorst(estimates: ReadonlyMap<Element, Estimate>): Element[] {
  const first = (order: (a: Estimate, b: Estimate) => number): Element[] =>
    [...estimates]
      .sort(([, a], [, b]) => order(a, b))
      .slice(0, Math.ceil(Math.cbrt(estimates.size) / 2))
      .map(([element]) => element);
  return [...new Set([...first((a, b) => a.reach - b.reach), ...first((a, b) => b.rerouted - a.rerouted)])];
}
