import { constants } from 'node:os';
import { printable } from '../table/words.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Work that ends sooner shows no bar. */
const BAR_DELAY_MS = 200;
const BAR_INTERVAL_MS = 80;
const BAR_CELLS = 24;
const CLEAR_LINE = '\r\x1b[K';

/** What stands before the host of a URL, whatever characters it has, or a password in its query. */
const CREDENTIALS = /(?<=:\/\/)[^/].*@|(?<=[?&])password=[^&]+/gs;

/** A message may quote any argument, and a URL can end up in the wrong one. */
function withoutPasswords(text: string): string {
  const secrets = process.argv.slice(2).flatMap((word) => word.match(CREDENTIALS) ?? []);
  for (const secret of secrets) text = text.replaceAll(secret, secret.endsWith('@') ? '***@' : 'password=***');
  return text;
}

/** Results go to stdout. */
export function print(text: string): void {
  process.stdout.write(`${withoutPasswords(text)}\n`);
}

/** Messages go to stderr, one line each. */
export function warn(message: string): void {
  process.stderr.write(`${printable(withoutPasswords(message))}\n`);
}

class Interrupted extends Error {
  constructor(readonly exitCode: number) {
    super('Canceled.');
  }
}

/** The library names an option where the command line has a flag. */
export const withFlags = (message: string) => message.replace(/(?<=use )backend: '(\w+)'( or '\w+')?/g, '--backend $1');

export function reportFailure(error: unknown): void {
  while (error instanceof AggregateError && error.errors.length > 0) error = error.errors[0];
  const message = error instanceof Error ? error.message : String(error);
  warn(`tandem: ${withFlags(message)}`);
  process.exitCode = error instanceof Interrupted ? error.exitCode : 1;
}

/** Runs work that Ctrl-C cancels through its signal. A second Ctrl-C ends the process at once. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const stop = (name: NodeJS.Signals) => {
    const exitCode = 128 + constants.signals[name];
    if (controller.signal.aborted) process.exit(exitCode);
    controller.abort(new Interrupted(exitCode));
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}

export type OnProgress = (done: number, total: number) => void;

/** Shows a bar while long work runs, if stderr is a terminal. */
export async function withProgress<T>(label: string, work: (onProgress?: OnProgress) => PromiseLike<T>): Promise<T> {
  if (!process.stderr.isTTY) return work();
  let drawn = false;
  let nextDraw = performance.now() + BAR_DELAY_MS;
  try {
    return await work((done, total) => {
      if (performance.now() < nextDraw) return;
      nextDraw = performance.now() + BAR_INTERVAL_MS;
      drawn = true;
      const share = Math.min(1, done / total);
      const bar = '█'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
      process.stderr.write(`${CLEAR_LINE}${label} ${bar} ${Math.floor(100 * share)}%`);
    });
  } finally {
    if (drawn) process.stderr.write(CLEAR_LINE);
  }
}

/** Lines up rows of cells: the first `left` columns on the left, and the rest on the right. */
export function formatTable(rows: readonly (readonly string[])[], left = 1): string {
  const widths = rows[0].map((_, at) => rows.reduce((widest, row) => Math.max(widest, row[at].length), 0));
  const pad = (cell: string, at: number) => (at < left ? cell.padEnd(widths[at]) : cell.padStart(widths[at]));
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** How long a task took and where, as in "in 12 ms on CPU (simd)". */
export function describeRun({ ms, devices }: { ms: number; devices: { name: string; path: string }[] }): string {
  const places = new Set(devices.map(({ name, path }) => `${name} (${path})`));
  return `in ${Math.round(ms)} ms on ${[...places].join(' and ')}`;
}
