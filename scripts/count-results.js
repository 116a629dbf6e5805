// Prints the last line of a CI run. A skipped test, or a file that did not load, counts as a failure.
import { readFileSync } from 'node:fs';

const { numTotalTests, numPassedTests, testResults } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const brokenFiles = testResults.filter(
  (file) => file.status === 'failed' && !file.assertionResults.some((test) => test.status === 'failed'),
);
const failed = numTotalTests - numPassedTests + brokenFiles.length;
console.log(`${numPassedTests} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
