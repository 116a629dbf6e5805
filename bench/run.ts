import { availableParallelism, cpus } from 'node:os';
import { createRuntime, type DeviceInfo } from 'tandem-compute';
import { CASES } from './cases/index.js';
import { ownRole, play, runInOwnProcess } from './harness/trial-process.js';
import type { Case, Finding, Measurement, Peers, Trial } from './harness/types.js';

export interface Machine {
  processor: string;
  cores: number;
  node: string;
  system: string;
  devices: DeviceInfo[];
}

export interface Report {
  machine: Machine;
  quick: boolean;
  findings: (Finding & { name: string })[];
  measurements: Measurement[];
  skipped: { trial: string; reason: string }[];
  failed: { trial: string; reason: string }[];
}

const TRIALS = CASES.flatMap(({ trials }) => trials);

/** The trials that some names pick. A name is a case, such as `kernels`, or one trial, such as `kernels/stencil`. */
export function select(names: readonly string[]): Trial[] {
  const picks = (name: string, trial: Trial) => trial.name === name || trial.name.startsWith(`${name}/`);
  for (const name of names) {
    if (TRIALS.some((trial) => picks(name, trial))) continue;
    const siblings = TRIALS.filter((trial) => picks(name.split('/')[0], trial));
    const choices = (siblings.length > 0 ? siblings : CASES).map((choice) => choice.name);
    throw new RangeError(`There is no benchmark named ${JSON.stringify(name)}. Choose from: ${choices.join(', ')}.`);
  }
  return TRIALS.filter((trial) => names.length === 0 || names.some((name) => picks(name, trial)));
}

async function describeMachine(): Promise<Machine> {
  const runtime = createRuntime();
  const devices = await runtime.devices().finally(() => runtime.close());
  const processor = cpus()[0]?.model.trim() ?? 'unknown processor';
  const system = `${process.platform} ${process.arch}`;
  return { processor, cores: availableParallelism(), node: process.version, system, devices };
}

function findingsOf({ name, trials, summary }: Case, measurements: readonly Measurement[]): Report['findings'] {
  const own = trials.flatMap((trial) => measurements.filter((measurement) => measurement.trial === trial.name));
  const each = own.flatMap((measurement) => {
    const trial = trials.find((candidate) => candidate.name === measurement.trial)!;
    return (trial.findings?.(measurement) ?? []).map((found) => ({ name: trial.name, ...found }));
  });
  const overall = summary && own.length === trials.length ? summary(own) : [];
  return [...each, ...overall.map((found) => ({ name, ...found }))];
}

export interface RunOptions {
  quick?: boolean;
  peers?: Peers;
  /** Called once, before the first trial. */
  prepare?(trials: readonly Trial[]): void;
  log(message: string): void;
}

/** Runs the named benchmarks, or all. In a trial's own process it plays that part, and gives no report. */
export async function runBenchmark(names: readonly string[], options: RunOptions): Promise<Report | undefined> {
  const { quick = false, peers, log } = options;
  const role = ownRole();
  if (role) return void (await play(role, select([role.trial])[0], quick, peers));

  const trials = select(names);
  options.prepare?.(trials);
  const results: Pick<Report, 'measurements' | 'skipped' | 'failed'> = { measurements: [], skipped: [], failed: [] };
  for (const [at, trial] of trials.entries()) {
    log(`[${at + 1}/${trials.length}] ${trial.name}`);
    const outcome = await runInOwnProcess(trial);
    if ('measurement' in outcome) results.measurements.push(outcome.measurement);
    else if ('skipped' in outcome) results.skipped.push({ trial: trial.name, reason: outcome.skipped });
    else results.failed.push({ trial: trial.name, reason: outcome.failed });
  }
  if (results.failed.length > 0) process.exitCode = 1;
  const findings = CASES.flatMap((one) => findingsOf(one, results.measurements));
  return { machine: await describeMachine(), quick, findings, ...results };
}
