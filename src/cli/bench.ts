import type { Command } from 'commander';
import { print, warn } from './terminal.js';

export function addBenchCommand(program: Command): void {
  program
    .command('bench')
    .description("time this machine's devices against plain JavaScript")
    .argument('[names...]', 'cases such as kernels, or trials such as kernels/stencil (default: all)')
    .option('--json', 'print every sample as JSON')
    .option('--quick', 'tiny sizes, to see that everything runs')
    .action(async (names: string[], { json, quick }: { json?: boolean; quick?: boolean }) => {
      // Loaded only now, so that the other commands start sooner.
      const { runBenchmark } = await import('../../bench/run.js');
      const { formatReport } = await import('../../bench/report/tables.js');
      const report = await runBenchmark(names, { quick, log: warn });
      if (report) print(json ? JSON.stringify(report, null, 2) : formatReport(report));
    });
}
