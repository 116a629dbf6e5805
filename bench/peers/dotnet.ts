import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Child, findProgram, packageRoot } from '../harness/child.js';
import type { Peers } from '../harness/types.js';
import { fileOf, peerFile } from './folders.js';

const ARTIFACTS = join(packageRoot, '.cache/plinq');
const PROGRAM = join(ARTIFACTS, 'bin/Plinq/release/Plinq.dll');
const QUIET = {
  DOTNET_CLI_TELEMETRY_OPTOUT: '1',
  DOTNET_NOLOGO: '1',
  DOTNET_CLI_WORKLOAD_UPDATE_NOTIFY_DISABLE: '1',
  DOTNET_GENERATE_ASPNET_CERTIFICATE: 'false',
};

const dotnet = process.env.TANDEM_BENCH_DOTNET ?? findProgram('dotnet');

export function buildPlinq(log: (message: string) => void): void {
  const run = (...flags: string[]) =>
    spawnSync(dotnet!, flags, { encoding: 'utf8', env: { ...process.env, ...QUIET } });
  const version = dotnet ? parseInt(run('--version').stdout) : NaN;
  if (!(version >= 8))
    return log('No .NET. Set TANDEM_BENCH_DOTNET to the dotnet program of an SDK, version 8 or later.');
  log('Building the PLINQ peer.');
  const project = peerFile('plinq');
  // It needs no package, and naming a local source keeps the build off the network.
  const flags = ['-c', 'Release', `-p:SdkMajor=${version}`, '--source', project, '--artifacts-path', ARTIFACTS];
  const { status, stdout } = run('build', project, ...flags, '--disable-build-servers');
  if (status !== 0) throw new Error(`The PLINQ peer did not build. Use --no-peers to go without.\n${stdout}`);
}

export const plinq: Peers['plinq'] = (values, stage) => {
  if (!dotnet || !existsSync(dotnet) || !existsSync(PROGRAM)) return [];
  const flags = [PROGRAM, fileOf(values)];
  let child: Child | undefined;
  return [{ name: 'PLINQ', run: () => (child ??= stage.own(new Child(dotnet, flags, QUIET))).ask() }];
};
