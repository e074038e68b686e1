import { existsSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findCase } from '../src/case/locate.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { assetPath } from '../src/runtime/assets.js';
import { type LightsimJob, lightsimPython, timeLightsim } from './lightsim.js';
import { matpowerHome, timeMatpower, type MatpowerJob } from './matpower.js';
import { repeat, runNode, type Run, type Timing } from './process.js';
import { isOperated, NEAR_LIMITS, type StudyName } from './studies.js';

export const COMMAND = assetPath('dist', 'cli', 'main.js');
const PROBE = assetPath('dist', 'bench', 'probe.js');

/** A certificate's file, its figures, and what it took to make. */
export interface Certified extends Timing {
  readonly path: string;
  readonly claim: Omit<Certificate, 'proof'>;
  readonly cells: number;
}

/** Runs flowcert and MATPOWER in a scratch folder. What several benchmarks need is measured once. */
export class Lab {
  private readonly known: Map<string, Promise<unknown>> = new Map();

  constructor(
    readonly folder: string,
    /** Runs of each whole process. */
    readonly repeats: number,
    /** The lab of the build that --beside names. Its probes are this build's. */
    readonly beside?: Lab,
    private readonly main: string = COMMAND,
  ) {}

  get isOwn(): boolean {
    return this.main === COMMAND;
  }

  /** Times the real command. Each run has an empty working folder, so none resumes another. */
  command(args: readonly string[], times: number = this.repeats, codes?: readonly number[]): Promise<Timing> {
    return repeat(times, () => runNode([this.main, ...args], { codes, cwd: mkdtempSync(join(this.folder, 'run-')) }));
  }

  /** `seconds` is what the probe measured inside its process. */
  async timeProbe(...args: string[]): Promise<Run> {
    const run = await this.probe(...args);
    return { ...run, seconds: Number(run.output) };
  }

  probe(...args: string[]): Promise<Run> {
    return runNode([PROBE, ...args]);
  }

  async studyFile(name: StudyName, objective: string = 'robustness'): Promise<string> {
    const path = join(this.folder, `${name}-${objective}.json`);
    if (existsSync(path)) return path;
    const study = JSON.parse((await this.probe('study', name, objective)).output) as { limits: object };
    const limits = { ...study.limits, ...(this.isOwn && isOperated(name) && NEAR_LIMITS) };
    writeFileSync(path, JSON.stringify({ ...study, limits }));
    return path;
  }

  /** `command` is `certify` or `region`, with any flags. */
  certify(name: StudyName, command: readonly string[] = ['certify'], objective?: string): Promise<Certified> {
    return this.once([name, command, objective], async () => {
      const path = join(mkdtempSync(join(this.folder, 'certificate-')), 'certificate.json');
      const timing = await this.command([...command, await this.studyFile(name, objective), '--out', path]);
      const { proof, ...claim } = JSON.parse(readFileSync(path, 'utf8')) as Certificate;
      return { ...timing, path, claim, cells: proof.cells.length };
    });
  }

  /** Median seconds, or undefined without MATPOWER. */
  matpower(name: string, job: Omit<MatpowerJob, 'casePath'>): Promise<number | undefined> {
    const home = matpowerHome();
    return this.once([name, job], async () =>
      home === undefined ? undefined : timeMatpower(home, { ...job, casePath: findCase(name) }),
    );
  }

  /** CPU seconds for one of the job's power flows, or undefined without lightsim2grid. */
  async lightsim(name: string, job: LightsimJob): Promise<number | undefined> {
    const python = lightsimPython();
    if (python === undefined) return undefined;
    const casePath = join(this.folder, 'peer-case.json');
    const jobPath = join(this.folder, 'peer-job.json');
    writeFileSync(casePath, (await this.probe('solved', findCase(name))).output);
    writeFileSync(jobPath, JSON.stringify(job));
    return timeLightsim(python, casePath, jobPath);
  }

  runpf(name: string): Promise<number | undefined> {
    return this.matpower(name, { job: 'runpf', runs: 11 });
  }

  once<T>(key: unknown, make: () => Promise<T>): Promise<T> {
    const text = JSON.stringify(key);
    if (!this.known.has(text)) this.known.set(text, make());
    return this.known.get(text) as Promise<T>;
  }
}
