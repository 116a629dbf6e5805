import { spawn, spawnSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';

const CLI = fileURLToPath(new URL('../../dist/node/cli.js', import.meta.url));

/** Makes the command believe that stderr is a terminal. */
export const ON_TERMINAL = { NODE_OPTIONS: '--import=data:text/javascript,process.stderr.isTTY=true' };
export const WITHOUT_GPU = { VK_ICD_FILENAMES: '/nowhere.json', VK_DRIVER_FILES: '/nowhere.json' };

/** A folder with these files in which to run the built command. */
export function workspace(files = {}) {
  const cwd = mkdtempSync(join(tmpdir(), 'tandem-cli-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);

  function start(args, env) {
    const words = typeof args === 'string' ? args.split(' ') : args;
    const child = spawn(process.execPath, [CLI, ...words], { cwd, env: { ...process.env, ...env } });
    onTestFinished(() => void child.kill('SIGKILL'));
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const ended = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
    const says = (text) =>
      new Promise((resolve) => child.stderr.on('data', () => output.stderr.includes(text) && resolve()));
    return { child, ended, says };
  }

  function runAppendingTo(name, args) {
    const file = openSync(join(cwd, name), 'a');
    spawnSync(process.execPath, [CLI, ...args.split(' ')], { cwd, stdio: ['ignore', file, 'ignore'] });
    closeSync(file);
  }

  return {
    cwd,
    runAppendingTo,
    start,
    run: (args, env) => start(args, env).ended,
    read: (name) => readFileSync(join(cwd, name)),
    list: () => readdirSync(cwd).sort(),
  };
}

export function expectOneLineFailure({ code, stdout, stderr }, message) {
  expect(stderr).toMatch(/^tandem: .*\n$/);
  expect(stderr).toContain(message);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
}
