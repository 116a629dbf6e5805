import type { Command } from 'commander';
import { availableParallelism } from 'node:os';
import {
  BackendUnavailableError,
  createRuntime,
  kernel,
  parallelFor,
  type DeviceInfo,
  type Runtime,
} from 'tandem-compute';
import { count } from '../table/words.js';
import { formatTable, print, warn, withFlags } from './terminal.js';

export function addDevicesCommand(program: Command): void {
  program
    .command('devices')
    .description('list the devices that loops can run on')
    .option('--json', 'print the list as JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const runtime = createRuntime();
      try {
        await listDevices(runtime, json);
      } finally {
        await runtime.close();
      }
    });
}

export async function listDevices(runtime: Runtime, json = false) {
  const devices = await runtime.devices();
  const rows = devices.map((device) => [device.kind, device.name, noteOn(device)]);
  print(json ? JSON.stringify(devices, null, 2) : formatTable(rows, 3));
  if (!devices.some(({ kind }) => kind === 'gpu')) warn(await whyNoGpu(runtime));
  return devices;
}

function noteOn({ kind, software }: DeviceInfo): string {
  if (kind === 'cpu') return count(availableParallelism(), 'thread');
  return software ? "software: emulated on the CPU, so 'auto' does not pick it" : '';
}

/** Asking for the GPU by name gives the reason, and what to install. */
async function whyNoGpu(runtime: Runtime): Promise<string> {
  const probe = kernel((i: number, args: { out: Int32Array }) => {
    args.out[i] = i;
  });
  try {
    await parallelFor(0, 1, probe, { runtime, backend: 'gpu', args: { out: new Int32Array(1) } });
    return 'A GPU answered only on the second try. Run the command again.';
  } catch (error) {
    if (error instanceof BackendUnavailableError) return `No GPU. ${withFlags(error.message)}`;
    throw error;
  }
}
