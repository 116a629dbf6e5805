import { MIB } from '../harness/findings.js';
import type { Finding, Measurement } from '../harness/types.js';
import type { Machine, Report } from '../run.js';

/** Three significant digits, and never an exponent. */
export function formatNumber(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

const withUnit = (value: number, unit: string) => `${formatNumber(value)}${unit === '×' ? '' : ' '}${unit}`;
const formatMs = (ms: number) => (ms < 1 ? withUnit(1e3 * ms, 'µs') : withUnit(ms, 'ms'));

function formatBytes(bytes: number | undefined): string {
  if (bytes === undefined) return '';
  return bytes < MIB ? withUnit(bytes / 1024, 'KiB') : withUnit(bytes / MIB, 'MiB');
}

/** A Markdown table, lined up so that it reads well in a terminal too. */
function table(header: string[], rows: string[][]): string {
  const widths = header.map((_, at) => Math.max(3, ...[header, ...rows].map((row) => row[at].length)));
  const lines = [header, widths.map((width) => '-'.repeat(width)), ...rows];
  return lines.map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at])).join(' | ')} |`).join('\n');
}

function formatTarget({ target, unit }: Finding): string {
  if (target?.atLeast !== undefined) return `≥ ${withUnit(target.atLeast, unit)}`;
  return target?.atMost === undefined ? '' : `≤ ${withUnit(target.atMost, unit)}`;
}

export function findingsTable(findings: Report['findings'], judged = true): string {
  const rows = findings.map((found, at) => [
    ...(found.name === findings[at - 1]?.name ? ['', ''] : [found.name, found.work]),
    found.measure,
    found.value === undefined ? 'not run' : withUnit(found.value, found.unit),
    formatTarget(found),
    found.met === undefined || !judged ? '' : found.met ? 'met' : 'MISSED',
  ]);
  return table(['Name', 'Work', 'Measure', 'Result', 'Target', ''], rows);
}

export function timingsTable(measurements: readonly Measurement[]): string {
  const rows = measurements.flatMap(({ trial, sides }) =>
    sides.map((side, at) => [
      at === 0 ? trial : '',
      side.variant ? `${side.name} (${side.variant})` : side.name,
      formatMs(side.ms),
      side.samples.length > 1 ? `± ${Math.round(100 * side.spread)}%` : 'one run',
      formatMs(side.firstMs),
      formatBytes(side.copiedBytes),
      formatBytes(side.peakBytes),
    ]),
  );
  return table(['Name', 'Side', 'Median', 'Spread', 'First call', 'Copied', 'Peak memory'], rows);
}

export function describeMachine({ processor, cores, node, system, devices }: Machine): string {
  const gpus = devices.filter(({ kind }) => kind === 'gpu');
  const gpu = gpus.map(({ name, software }) => (software ? `${name}, which is software on the same cores` : name));
  return `${processor}, ${cores} ${cores === 1 ? 'core' : 'cores'}, Node ${node} on ${system}. GPU: ${gpu.join('; ') || 'none'}.`;
}

export function formatReport({ machine, quick, measurements, findings, skipped, failed }: Report): string {
  const judged = findings.filter(({ met }) => met !== undefined);
  const score = `${judged.filter(({ met }) => met).length} of ${judged.length} targets met. They are set for two idle cores.`;
  const tables = [timingsTable(measurements), findingsTable(findings, !quick)];
  return [
    describeMachine(machine),
    ...(measurements.length > 0 ? [...tables, quick ? 'These sizes are tiny, so the times mean nothing.' : score] : []),
    ...skipped.map(({ trial, reason }) => `Skipped ${trial}: ${reason}`),
    ...failed.map(({ trial, reason }) => `FAILED ${trial}: ${reason}`),
  ].join('\n\n');
}
