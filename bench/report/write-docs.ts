import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packageRoot } from '../harness/child.js';
import type { Report } from '../run.js';
import { drawChart } from './chart.js';
import { describeMachine, findingsTable, timingsTable } from './tables.js';

function partsOf({ machine, findings, measurements, skipped }: Report): Record<string, string> {
  const missed = findings.filter(({ met }) => met === false);
  const growth = findings.filter(({ name }) => name.startsWith('scaling/'));
  const notRun = skipped.map(({ trial, reason }) => `\`${trial}\` did not run. ${reason}`);
  return {
    machine: describeMachine(machine),
    findings: [findingsTable(findings.filter((found) => !growth.includes(found))), ...notRun].join('\n\n'),
    missed: missed.length > 0 ? findingsTable(missed, false) : 'This run met every target.',
    growth: findingsTable(growth),
    timings: timingsTable(measurements),
  };
}

/** Replaces what stands between each `<!-- bench:NAME -->` and the next `<!-- /bench -->`. */
export function fillPage(page: string, report: Report): string {
  return Object.entries(partsOf(report)).reduce((text, [name, part]) => {
    const marked = new RegExp(`(<!-- bench:${name} -->)[^]*?(<!-- /bench -->)`);
    if (!marked.test(text)) throw new Error(`The page has no part marked <!-- bench:${name} -->.`);
    return text.replace(marked, (_, start, end) => `${start}\n\n${part}\n\n${end}`);
  }, page);
}

export async function writeDocs(report: Report): Promise<void> {
  if (report.failed.length > 0) throw new Error('A trial failed, so the docs are left as they were.');
  const page = join(packageRoot, 'docs/performance.md');
  await writeFile(page, fillPage(await readFile(page, 'utf8'), report));
  await writeFile(join(packageRoot, 'docs/images/performance.svg'), drawChart(report.measurements));
}
