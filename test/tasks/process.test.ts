import { describe, expect, test } from 'vitest';
import { hasGpu } from '../support/needs.js';
import { runScript } from './support.js';

const run = (body, flags) =>
  runScript(
    `import { createRuntime, kernel, parallelFor, Task } from 'tandem-compute';
     const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
     ${body}`,
    flags,
  );

describe('the process', () => {
  test('lives until a task that nobody awaits has ended, and then exits', async () => {
    const script = `Task.run(() => new Promise((resolve) => setTimeout(resolve, 200, 'late'))).then(console.log);`;
    expect(await run(script)).toMatchObject({ code: 0, stdout: 'late' });
  });

  test('is not held by a cold task, or by a wait that is over', async () => {
    const script = `new Task(() => 1); console.log(await Task.run(() => 1).wait(1e6));`;
    expect(await run(script)).toMatchObject({ code: 0, stdout: 'true' });
  });

  test('survives a worker that runs out of memory', async () => {
    const script = `
      const hog = Task.run(() => { for (const all = []; ; ) all.push(new Array(1e4).fill(0.5)); });
      console.log(await hog.catch((error) => error.name), await Task.run(() => 'healed'));`;
    expect(await run(script, ['--max-old-space-size=64'])).toMatchObject({ code: 0, stdout: 'WorkerLostError healed' });
  });

  test('explains that a plain function needs eval, and runs a moduleFunction without it', async () => {
    const script = `
      import { moduleFunction } from 'tandem-compute';
      console.log(await Task.run(() => 1).catch((error) => error.message));
      console.log(await Task.run(moduleFunction('${new URL('./fixtures/work.js', import.meta.url)}', 'onMainThread')));`;
    const { stdout } = await run(script, ['--disallow-code-generation-from-strings']);
    expect(stdout).toMatch(/Content Security Policy.*moduleFunction.*\nfalse$/);
  });
});

describe.runIf(await hasGpu())('a script with a GPU job and a worker job', () => {
  test.each(['', 'await runtime.close();'])('exits by itself after a collection and `%s`', async (ending) => {
    const script = `
      const runtime = createRuntime();
      const out = new Int32Array(4);
      await parallelFor(0, 4, kernel((i) => { out[i] = i; }, () => [out]), { runtime, backend: 'gpu' });
      console.log(await Task.run(({ out }) => out.join(), { args: { out }, runtime }));
      gc();
      await sleep(10);
      ${ending}`;
    expect(await run(script, ['--expose-gc'])).toMatchObject({ code: 0, stdout: '0,1,2,3' });
  });
});

test('a fault is an unhandled rejection exactly when nobody takes it', async () => {
  const script = `
    const unhandled = [];
    process.on('unhandledRejection', (error) => unhandled.push(error.errors?.[0].message ?? error.message));
    const fail = (message, options) => Task.local(() => { throw new Error(message); }, options);
    fail('ignored');
    Task.whenAll([fail('in an ignored whenAll')]);
    Task.local((parent) => void fail('under an ignored parent', { parent }));
    await Task.local(() => sleep(5).then(() => { throw new Error('after a wait timed out'); })).wait(0);

    fail('awaited').catch(() => {});
    fail('waited for').wait();
    fail('continued').continueWith(() => {});
    Task.whenAll([fail('collected')]).catch(() => {});
    Task.whenAny([fail('raced')]);
    Task.local((parent) => void fail('under a parent', { parent })).catch(() => {});
    Task.local(() => {}).cancel(new Error('canceled'));
    Task.local(() => {}).continueWith(() => {}, { when: 'faulted' });
    process.on('exit', () => console.log(JSON.stringify(unhandled.sort())));`;
  expect(JSON.parse((await run(script)).stdout)).toEqual([
    'after a wait timed out',
    'ignored',
    'in an ignored whenAll',
    'under an ignored parent',
  ]);
});

test('an ignored fault of a worker ends the process with its message', async () => {
  const { code, stderr } = await run(`Task.run(() => { throw new RangeError('nobody ' + 'looked'); });`);
  expect([code, stderr]).toEqual([1, expect.stringContaining('nobody looked')]);
});
