// Each trial has a process of its own, so that no trial inherits another's optimised code, threads or memory.
// That process is this program again, with the same arguments and a role in its environment.
import { createInterface } from 'node:readline';
import { Child } from './child.js';
import { FULL, measure, QUICK } from './measure.js';
import { type Measurement, type Peers, type Stage, type Trial, Unavailable } from './types.js';

const ROLE_VARIABLE = 'TANDEM_BENCH_ROLE';

interface Role {
  trial: string;
  helper: boolean;
}

export type Outcome = { measurement: Measurement } | { skipped: string } | { failed: string };

function startAs(role: Role): Child {
  const flags = [...process.execArgv, ...process.argv.slice(1)];
  return new Child(process.execPath, flags, { [ROLE_VARIABLE]: JSON.stringify(role) });
}

export async function runInOwnProcess(trial: Trial): Promise<Outcome> {
  const child = startAs({ trial: trial.name, helper: false });
  try {
    return (JSON.parse(await child.lineWith('"outcome"')) as { outcome: Outcome }).outcome;
  } catch (error) {
    return { failed: (error as Error).message };
  } finally {
    await child.close();
  }
}

export function ownRole(): Role | undefined {
  const text = process.env[ROLE_VARIABLE];
  return text ? (JSON.parse(text) as Role) : undefined;
}

async function runTrial(trial: Trial, quick: boolean, peers: Peers | undefined): Promise<Outcome> {
  const owned: { close(): unknown }[] = [];
  const own: Stage['own'] = (resource) => (owned.unshift(resource), resource);
  const startHelper = () => own(startAs({ trial: trial.name, helper: true }));
  try {
    const contest = await trial.setUp({ quick, peers, own, startHelper });
    const sides = await measure(contest, quick ? QUICK : FULL);
    return { measurement: { trial: trial.name, title: contest.title, sides } };
  } catch (error) {
    if (error instanceof Unavailable) return { skipped: error.message };
    return { failed: String(error instanceof AggregateError ? error.errors[0] : error) };
  } finally {
    for (const resource of owned) await resource.close();
  }
}

/** Plays the role until the parent hangs up. */
export async function play(role: Role, trial: Trial, quick: boolean, peers: Peers | undefined): Promise<void> {
  // Leaving through `exit` ends this process's own children too.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit());
  const requests = createInterface(process.stdin).on('close', () => process.exit());
  if (!role.helper) return console.log(JSON.stringify({ outcome: await runTrial(trial, quick, peers) }));
  const work = trial.helper!(quick);
  requests.on('line', async () => console.log(JSON.stringify(await work())));
}
