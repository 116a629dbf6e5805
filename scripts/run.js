// Runs one of the repository's TypeScript programs against a fresh build of the package, as a user's program would.
import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { join, relative, resolve } from 'node:path';
import { bundle, root } from './bundle.js';
import { softwareGpuEnvironment } from './software-gpu.js';

const [program, ...rest] = process.argv.slice(2);
const outfile = join(root, '.cache', `${relative(root, resolve(program)).replace(/\W/g, '-')}.js`);
await bundle();
await build({
  entryPoints: [program],
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
  sourcemap: 'inline',
  tsconfigRaw: {},
  loader: { '.wgsl': 'text' },
  logLevel: 'warning',
});
const { status } = spawnSync(process.execPath, ['--enable-source-maps', '--expose-gc', outfile, ...rest], {
  stdio: 'inherit',
  env: { ...process.env, ...softwareGpuEnvironment() },
});
process.exitCode = status ?? 1;
