// Fails if any test in a vitest JSON report did not run.
import { readFileSync } from 'node:fs';
import process from 'node:process';

const { testResults } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const tests = testResults.flatMap((file) => file.assertionResults);
const skipped = tests.filter(({ status }) => status !== 'passed');
for (const { status, fullName } of skipped) process.stderr.write(`${status}: ${fullName}\n`);
process.stdout.write(`${tests.length} tests, ${skipped.length} skipped\n`);
process.exitCode = skipped.length > 0 || tests.length === 0 ? 1 : 0;
