import { expect, test } from 'vitest';
import { Machine, simulatedJob } from './machine.js';

const UNPACKING_MS = 400;

/** Where the first run of a script goes, if its list is a million objects and its steps take `serialMs` in all. */
async function placesOf(serialMs) {
  const machine = new Machine({ workers: 8 });
  const { callingThread } = machine.scheduler.roster;
  const { open } = callingThread;
  callingThread.open = (...parameters) => {
    const session = open(...parameters);
    const run = (lease) => {
      if (lease.from === 0) machine.clock.time += UNPACKING_MS;
      return session.run(lease);
    };
    return { ...session, run, unpackingMs: UNPACKING_MS };
  };
  const parcel = { arrays: [], codeKey: '', weight: 6e6 };
  const job = { ...simulatedJob({ code: {}, rows: 1e6, width: 1, serialMs }), kind: 'script', parcel };
  const { devices } = await machine.run(job, { backend: 'auto' });
  return devices.map(({ name }) => name);
}

test('a large list goes to the workers only for work that repays the copies', async () => {
  expect(await placesOf(70)).toEqual(['calling thread']);
  expect(await placesOf(1000)).toEqual(['calling thread']);
  expect(await placesOf(20_000)).toEqual(['calling thread', 'CPU workers']);
});
