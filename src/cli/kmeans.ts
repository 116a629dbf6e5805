import type { Command } from 'commander';
import { basename } from 'node:path';
import type { Backend } from 'tandem-compute';
import { kmeans, type KMeansResult } from 'tandem-compute/kmeans';
import { standardize, type Dataset } from '../table/dataset.js';
import { labelsCsv } from '../table/labels.js';
import { count, quote } from '../table/words.js';
import { backendOption, outputFile, wholeNumber } from './arguments.js';
import { checkOutputs, writeWhole } from './files.js';
import { plotClusters } from './plot.js';
import { addTableOptions, loadDataset, type TableFlags } from './table-input.js';
import { describeRun, formatTable, interruptible, print, warn, withProgress } from './terminal.js';

/** Digits that a column's largest difference between centroids keeps in the printed table. */
const SHOWN_DIGITS = 4;

interface Flags extends TableFlags {
  k: number;
  seed: number;
  restarts: number;
  maxIterations: number;
  standardize?: boolean;
  backend: Backend;
  labels?: string;
  plot?: string;
  json?: boolean;
}

export function addKMeansCommand(program: Command): void {
  const command = program
    .command('kmeans')
    .description('cluster the rows of a table')
    .argument('<file>', 'CSV or a similar table of text, or - for standard input')
    .requiredOption('-k, --k <n>', 'how many clusters to find', wholeNumber(1))
    .option('--seed <n>', 'the same seed gives the same result', wholeNumber(0), 0)
    .option('--restarts <n>', 'how many starts to try, keeping the best', wholeNumber(1), 1)
    .option('--max-iterations <n>', 'when to give up on a start', wholeNumber(1), 300)
    .option('--standardize', 'give every column the same weight, whatever its unit')
    .addOption(backendOption())
    .option('--labels <out.csv>', "write each row's cluster", outputFile('csv'))
    .option('--plot <out.svg>', 'draw the clusters', outputFile('svg'))
    .option('--json', 'print the result as JSON');
  addTableOptions(command).action((file: string, flags: Flags) =>
    interruptible((signal) => clusterFile(file, flags, signal)),
  );
}

async function clusterFile(file: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const { k } = flags;
  const streamed = [flags.labels, flags.plot].filter((output) => output === '-').length;
  if (streamed + Number(flags.json ?? false) > 1) {
    throw new Error('Only one of --json, --labels - and --plot - can go to stdout. Name a file for the other.');
  }
  await checkOutputs(file, [flags.labels, flags.plot]);
  const dataset = await loadDataset(file, flags, signal);
  const { rows, columns, skippedRows } = dataset;
  if (k > rows) throw new Error(`--k is ${k}, but the file has only ${count(rows, 'complete row')}.`);
  const scaling = flags.standardize ? standardize(dataset) : undefined;
  const toFileUnits = (value: number, column: number) =>
    scaling ? scaling.means[column] + value * scaling.deviations[column] : value;

  const result = await cluster(dataset, flags, signal);
  const { labels, inertia, iterations } = result;
  const { sizes, centers } = describeClusters(dataset, result, k);
  if (!result.converged) warn(`Warning: still moving after ${count(iterations, 'iteration')}. Raise --max-iterations.`);
  else if (sizes.includes(0)) warn(`Warning: some clusters are empty, as the file has fewer than ${k} distinct rows.`);

  if (flags.labels) await writeWhole(flags.labels, labelsCsv(labels, dataset.skipped), signal);
  if (flags.plot) {
    const svg = plotClusters({ title: basename(file), dataset, labels, sizes, centers, toFileUnits });
    await writeWhole(flags.plot, [svg], signal);
  }
  const centroids = centers.map((center) => center.map(toFileUnits));
  const summary = { rows, columns, skippedRows, k, inertia, iterations, sizes, centroids };
  if (streamed) process.stderr.write(`${formatSummary(summary)}\n`);
  else print(flags.json ? JSON.stringify(summary) : formatSummary(summary));
}

function cluster({ values, columns }: Dataset, flags: Flags, signal: AbortSignal): Promise<KMeansResult> {
  const { k, seed, restarts, maxIterations, backend } = flags;
  const options = { k, dimensions: columns.length, seed, restarts, maxIterations, tolerance: 0, backend, signal };
  return withProgress('Clustering', async (onProgress) => {
    const task = kmeans(values, { ...options, onProgress });
    return [await task, task.report] as const;
  }).then(
    ([result, report]) => {
      warn(`Clustered ${describeRun(report)}.`);
      return result;
    },
    (error: unknown) => Promise.reject(inFileTerms(error, columns)),
  );
}

/** `kmeans` knows neither the names of the columns nor the flag that scales them. */
function inFileTerms(error: unknown, columns: readonly string[]): unknown {
  if (!(error instanceof RangeError && / of data is /.test(error.message))) return error;
  const message = error.message
    .replace(/^Row \d+, column (\d+) of data is/, (_, column: string) => `Column ${quote(columns[+column])} has`)
    .replace(' of data', '');
  return new RangeError(`${message} Or use --standardize.`, { cause: error });
}

/** Takes the means again in doubles, since 32-bit centroids would lose the last digits of large values. */
function describeClusters({ values, columns }: Dataset, { labels, centroids }: KMeansResult, k: number) {
  const width = columns.length;
  const sizes = new Array<number>(k).fill(0);
  const offsets = new Float64Array(k * width);
  labels.forEach((label, row) => {
    sizes[label]++;
    for (let at = 0; at < width; at++)
      offsets[label * width + at] += values[row * width + at] - centroids[label * width + at];
  });
  const mean = (cell: number, size: number) => centroids[cell] + offsets[cell] / Math.max(size, 1);
  return { sizes, centers: sizes.map((size, label) => columns.map((_, at) => mean(label * width + at, size))) };
}

interface Summary {
  rows: number;
  columns: readonly string[];
  inertia: number;
  iterations: number;
  sizes: number[];
  centroids: number[][];
}

function formatSummary({ rows, columns, inertia, iterations, sizes, centroids }: Summary): string {
  const table = [
    ['cluster', ...sizes.map((_, label) => String(label))],
    ['rows', ...sizes.map(String)],
    ...columns.map((name, at) => [name, ...formatAlike(centroids.map((centroid) => centroid[at]))]),
  ];
  const found = `${count(sizes.length, 'cluster')} of ${count(rows, 'row')} after ${count(iterations, 'iteration')}`;
  return `${found}, with inertia ${+inertia.toPrecision(7)}.\n\n${formatTable(table)}`;
}

/** With one count of decimals, enough to tell the values apart. */
function formatAlike(values: number[]): string[] {
  const sorted = values.toSorted((a, b) => a - b);
  const spread = sorted.at(-1)! - sorted[0];
  const scale = spread > 1e-12 * Math.abs(sorted[0]) ? spread : Math.abs(sorted[0]) || 1;
  const decimals = Math.min(20, Math.max(0, SHOWN_DIGITS - 1 - Math.floor(Math.log10(scale))));
  return values.map((value) => value.toFixed(decimals));
}
