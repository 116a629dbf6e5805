// `npm run bench`: what `tandem bench` runs, and the peers beside it.
import { Command } from 'commander';
import { installPeers, peers } from './peers/index.js';
import { formatReport } from './report/tables.js';
import { writeDocs } from './report/write-docs.js';
import { runBenchmark } from './run.js';

interface Flags {
  json?: boolean;
  quick?: boolean;
  peers: boolean;
  writeDocs?: boolean;
}

const log = (message: string) => console.error(message);

async function main(names: string[], flags: Flags): Promise<void> {
  if (flags.writeDocs && (names.length > 0 || flags.quick || !flags.peers)) {
    throw new Error('--write-docs needs the whole benchmark, so leave out names, --quick and --no-peers.');
  }
  const withPeers = flags.peers
    ? { peers, prepare: (trials: readonly { name: string }[]) => installPeers(trials, log) }
    : {};
  const report = await runBenchmark(names, { quick: flags.quick, log, ...withPeers });
  if (!report) return;
  console.log(flags.json ? JSON.stringify(report, null, 2) : formatReport(report));
  if (flags.writeDocs) await writeDocs(report);
}

await new Command('npm run bench --')
  .argument('[names...]', 'cases such as kernels, or trials such as kernels/stencil (default: all)')
  .option('--json', 'print every sample as JSON')
  .option('--quick', 'tiny sizes, to see that everything runs')
  .option('--no-peers', 'leave out gpu.js, piscina, scikit-learn and .NET')
  .option('--write-docs', 'rewrite the figures and the chart of docs/performance.md')
  .action(main)
  .parseAsync()
  .catch((error: Error) => {
    log(error.message);
    process.exitCode = 1;
  });
