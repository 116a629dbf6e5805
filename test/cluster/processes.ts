import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { findProgram, needs } from '../support/needs.js';

const redisServer = findProgram('redis-server', 'valkey-server');
export const hasRedis = () => needs(redisServer, 'redis-server on the PATH');
export const cli = fileURLToPath(new URL('../../dist/node/cli.js', import.meta.url));

const running = new Set();

/** Starts a program, and waits until it has printed `readyText`. */
async function start(program, flags, readyText, env) {
  const child = spawn(program, flags, { cwd: tmpdir(), env: { ...process.env, ...env } });
  const handle = {
    output: '',
    exited: once(child, 'exit').finally(() => running.delete(handle)),
    end(signal = 'SIGKILL') {
      child.kill(signal);
      return handle.exited;
    },
  };
  running.add(handle);
  await new Promise((resolve, reject) => {
    const collect = (text) => (handle.output += text).includes(readyText) && resolve();
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    handle.exited.then(() => reject(new Error(`${program} ended early: ${handle.output}`)), reject);
  });
  return handle;
}

export const endAll = () => Promise.all([...running].map((handle) => handle.end()));

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function startRedis({ port, flags = [] } = {}) {
  port ??= await freePort();
  const all = [
    '--port',
    port,
    '--bind',
    '127.0.0.1',
    '--save',
    '',
    '--dbfilename',
    `tandem-test-${port}.rdb`,
    ...flags,
  ];
  return Object.assign(await start(redisServer, all.map(String), 'Ready to accept'), {
    port,
    url: `redis://127.0.0.1:${port}`,
  });
}

export const startWorker = (url, flags = [], env = {}) =>
  start(process.execPath, [cli, 'worker', '--url', url, '--threads', '1', ...flags], 'Taking chunks', env);

export async function until(holds) {
  while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 20));
}
