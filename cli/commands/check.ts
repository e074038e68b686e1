import { checkReport } from '../../report/check.js';
import { summaryOf } from '../../report/render/text.js';
import { check } from '../../jobs/check.js';
import type { Certificate } from '../../src/certificate/certificate.js';
import { openCertificate } from '../../src/certificate/file.js';
import { loadCaseOf } from '../case-reference.js';
import type { Command } from '../command.js';
import { option, path } from '../flags/values.js';

export const command: Command<{ readonly case?: string }> = {
  arguments: { '<cert>': 'a certificate' },
  options: [option('--case <case>', 'where its case is, if it is not found', path)],

  async run([file], flags) {
    const opened = openCertificate(file);
    const c = loadCaseOf(file, opened, flags.case);
    const { valid, reason, reached, scope, warnings } = await check(c, opened.document, flags);
    const where = c.file ?? c.name;
    if (!scope)
      return {
        yes: false,
        json: { valid, reason, reached },
        lines: [`Refused: ${reason}`, `The case was read from ${where}.`],
      };
    // The checker has now confirmed both the form and the figures.
    const certificate = opened.document as Certificate;
    return {
      yes: true,
      json: { valid, reason: null, reached, dropped: certificate.dropped, held: scope.held, scope, warnings },
      lines: summaryOf(checkReport(certificate, scope, c)),
    };
  },
};
