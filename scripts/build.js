import { execFileSync } from 'node:child_process';
import { copyFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { bundle, root } from './bundle.js';

rmSync(join(root, 'dist'), { recursive: true, force: true });
await bundle();
const { resolve } = createRequire(import.meta.url);
// The browser build contains acorn, whose licence must travel with it.
copyFileSync(join(resolve('acorn/package.json'), '../LICENSE'), join(root, 'dist/browser/acorn-LICENSE'));
const tsc = resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { cwd: root, stdio: 'inherit' });
