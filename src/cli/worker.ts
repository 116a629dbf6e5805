import { type Command, Option } from 'commander';
import { once } from 'node:events';
import { addressOf } from '../cluster/redis.js';
import { serveChunks } from '../cluster/worker/serve.js';
import { wholeNumber } from './arguments.js';
import { fileError } from './files.js';
import { interruptible, warn } from './terminal.js';

interface Flags {
  url: string;
  module?: string[];
  threads?: number;
}

export function addWorkerCommand(program: Command): void {
  program
    .command('worker')
    .description("run chunks of other programs' loops, taken from Redis")
    .addOption(new Option('--url <url>', 'redis:// or rediss:// address').env('TANDEM_REDIS_URL').makeOptionMandatory())
    .option('--module <files...>', 'modules whose exports may be called through moduleFunction')
    .option('--threads <n>', 'how many threads to use (default: one for each core)', wholeNumber(1))
    .action(({ url, module: modules = [], threads }: Flags) =>
      interruptible(async (signal) => {
        const stopping = once(signal, 'abort');
        const stop = await serveChunks({ url, modules, threads, log: warn }).catch((error: NodeJS.ErrnoException) => {
          throw error.syscall === 'open' || error.syscall === 'read'
            ? fileError('read', error.path ?? '--module', error)
            : error;
        });
        warn(`Taking chunks from ${addressOf(url)}.`);
        await stopping;
        warn('Finishing the chunk in hand.');
        await stop();
      }),
    );
}
