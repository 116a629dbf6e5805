import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const root = fileURLToPath(new URL('../..', import.meta.url));
const PACKAGE_SOURCES = [
  'src',
  'shaders',
  'scripts',
  'bench',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'tsconfig.build.json',
  'README.md',
  'LICENSE',
  '.gitignore',
];

// npm tells its scripts about the project that they belong to, which would lead a nested npm back here.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
);

export async function run(cwd, program, ...flags) {
  try {
    return await promisify(execFile)(program, flags, { cwd, env, maxBuffer: 2 ** 26 });
  } catch (error) {
    throw Object.assign(error, { message: `${error.message}\n${error.stdout}` });
  }
}

export const tool = (name) => join(root, 'node_modules/.bin', name);

/** A folder outside the checkout, for copies of the package and for projects that use it. */
export class Workshop {
  folder = mkdtempSync(join(tmpdir(), 'tandem-package-'));

  /** A copy, because building in the checkout would pull `dist` from under other tests. */
  copySources(name) {
    const copy = join(this.folder, name);
    for (const entry of PACKAGE_SOURCES) {
      cpSync(join(root, entry), join(copy, entry), {
        recursive: true,
        filter: (path) => !path.endsWith('node_modules'),
      });
    }
    return copy;
  }

  async pack() {
    const copy = this.copySources('packed');
    symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'));
    const { stdout } = await run(copy, 'npm', 'pack', '--silent');
    return join(copy, stdout.trim().split('\n').at(-1));
  }

  async gitUrl() {
    const copy = this.copySources('repository');
    await run(copy, 'git', 'init', '-q');
    await run(copy, 'git', 'add', '.');
    await run(
      copy,
      'git',
      '-c',
      'user.name=Test',
      '-c',
      'user.email=test@example.invalid',
      'commit',
      '-qm',
      'Add everything',
    );
    return `git+file://${copy}`;
  }

  /** A project with nothing but the package installed. */
  async project(name, source) {
    const project = join(this.folder, name);
    write(project, { 'package.json': '{ "private": true, "type": "module" }' });
    await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
    cpSync(new URL('apps', import.meta.url), project, { recursive: true });
    return project;
  }

  remove() {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export function write(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}
