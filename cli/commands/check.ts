import type { Command } from 'commander';
import { count, figure, range, roundDown } from '../../harness/report/format.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { openCertificate } from '../../src/certificate/file.js';
import { check } from '../../src/check/check.js';
import type { WorkOptions } from '../../src/runtime/work.js';
import { describeReading } from '../../src/study/describe.js';
import { loadCaseOf } from '../case-reference.js';
import type { Outcome } from '../command.js';
import { path } from '../flags/values.js';
import { columns, labelled } from '../layout.js';

interface Flags {
  readonly case?: string;
}

export function define(command: Command): void {
  command.argument('<cert>', 'a certificate').option('--case <case>', 'where its case is, if it is not found', path);
}

export async function run([file]: readonly string[], flags: Flags, work: WorkOptions): Promise<Outcome> {
  const opened = openCertificate(file);
  const c = loadCaseOf(file, opened, flags.case);
  const { valid, reason } = await check(c, opened.document, work);
  if (!valid) return { yes: false, json: { valid, reason }, lines: [`Refused: ${reason}`] };
  // The checker has now confirmed both the form and the figures.
  const certificate = opened.document as Certificate;
  return {
    yes: true,
    json: { valid, reason: null, dropped: certificate.dropped },
    lines: summary(certificate, c.name),
  };
}

function summary(certificate: Certificate, caseName: string): string[] {
  const { outage, dropped, proof } = certificate;
  const network = outage === undefined ? caseName : `${caseName} without branch ${outage}`;
  const rows = [
    ['Claim', claimWords(certificate)],
    ['Proof', count(proof.cells.length, 'cell')],
    ...labelled('Dropped', dropped.map(describeReading)),
  ];
  return [`Valid: the claim was proved again on ${network}, with every rounding error bounded`, '', ...columns(rows)];
}

function claimWords({ polygon, box = [], direction, scale = 0, verdict }: Certificate): string {
  if (polygon) return `a polygon of ${polygon.length} sides`;
  if (direction) return `the stress direction up to a scale of ${figure(roundDown(scale))}`;
  const ranges = [...new Set(box.map(({ lower, upper, unit }) => range(lower, upper, unit)))];
  const whole = `a box over ${count(box.length, 'input')}${ranges.length <= 2 ? `: ${ranges.join(' and ')}` : ''}`;
  return verdict === undefined || verdict === 'certified' ? whole : `${whole}, which is only a part of the given range`;
}
