// What the commands that certify a campaign share: their flags, their folder and their closing lines.
import { join } from 'node:path';
import type { Option } from 'commander';
import type { CampaignSettings } from '../jobs/campaign.js';
import type { Report } from '../report/model.js';
import { filesOf } from '../report/render/files.js';
import { summaryOf } from '../report/render/text.js';
import type { Certificate } from '../src/certificate/certificate.js';
import { formatCertificate } from '../src/certificate/file.js';
import { assertWritable } from '../src/io/atomic.js';
import { type FolderPlan, type OutputFolder, withOutputFolder } from '../src/io/folder.js';
import type { Outcome, Session } from './command.js';
import { CAMPAIGN_FLAGS } from './flags/campaign.js';
import { option, path } from './flags/values.js';
import { CERTIFICATES_FOLDER, OUTPUT_ROOT, wrote } from './outputs.js';

export interface CampaignFlags extends Pick<CampaignSettings, 'queue' | 'fresh'> {
  readonly certificates?: boolean;
}

/** `folder` names the default one, such as "NAME-outages". */
export function campaignFlags(folder: string): Option[] {
  return [
    option('--out <dir>', `write the page, tables and stored results here (default: ${OUTPUT_ROOT}/${folder})`, path),
    option('--certificates', 'also write each certificate, for "flowcert check"'),
    ...CAMPAIGN_FLAGS,
  ];
}

/** Where a campaign works. */
export interface Site {
  /** To follow the flags in the operation's options. */
  readonly settings: Pick<CampaignSettings, 'store' | 'onCertificate'>;
  /** The certificates' folder, from which they must find their case. */
  readonly proofs: string;
  readonly folder: OutputFolder;
}

export interface Finished extends Pick<Outcome, 'yes'> {
  readonly result: object;
  readonly report: Report;
}

/** Locks the folder, which is `fallback` unless --out names one, and commits what `work` gives. */
export function inCampaignFolder(
  flags: CampaignFlags & Session,
  fallback: string,
  plan: FolderPlan,
  work: (site: Site) => Promise<Finished>,
): Promise<Outcome> {
  const { out = fallback, onNotice } = flags;
  const [store, proofs] = [join(out, 'results'), join(out, CERTIFICATES_FOLDER)];
  return withOutputFolder(out, { ...plan, onNotice }, async (folder) => {
    assertWritable(store, 'folder');
    await folder.create();
    const keep = (name: string, certificate: Certificate): void =>
      folder.add(`${CERTIFICATES_FOLDER}/${name}.json`, formatCertificate(certificate));
    if (flags.certificates) assertWritable(proofs, 'folder');
    const settings = { store, onCertificate: flags.certificates ? keep : undefined };
    const { yes, result, report } = await work({ settings, proofs, folder });
    const files = await folder.commit(await filesOf(report));
    const kept = flags.certificates ? [`The certificates are in ${proofs}.`] : [];
    return { yes, json: { ...result, files }, lines: [...summaryOf(report), ...wrote(files), ...kept] };
  });
}
