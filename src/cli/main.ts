#!/usr/bin/env node
import { Command } from 'commander';
import { createRequire } from 'node:module';
import { addBenchCommand } from './bench.js';
import { addDevicesCommand } from './devices.js';
import { addKMeansCommand } from './kmeans.js';
import { addRenderCommand } from './render.js';
import { reportFailure, warn } from './terminal.js';
import { addWorkerCommand } from './worker.js';

const { version } = createRequire(import.meta.url)('tandem-compute/package.json') as { version: string };

const program = new Command('tandem')
  .description('Runs loops on every core and on the GPU.')
  .version(version)
  .configureOutput({ outputError: (text) => warn(text.replace(/^error: /, 'tandem: ')) });

addDevicesCommand(program);
addKMeansCommand(program);
addRenderCommand(program);
addBenchCommand(program);
addWorkerCommand(program);

// A reader such as `head` may leave before the end.
process.stdout.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || reportFailure(error));

await program.parseAsync().catch(reportFailure);
