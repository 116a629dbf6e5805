import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, delimiter, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { type Result, SelfTimed } from './types.js';

/** How much of a child's stderr is kept, to explain its end. */
const KEPT_CHARACTERS = 2000;

export const packageRoot = dirname(createRequire(import.meta.url).resolve('tandem-compute/package.json'));

export function findProgram(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const ending = process.platform === 'win32' ? '.exe' : '';
  return names.flatMap((name) => folders.map((folder) => join(folder, name + ending))).find((file) => existsSync(file));
}

/** A folder that lasts as long as this process. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'tandem-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const running = new Set<Child>();
process.once('exit', () => running.forEach((child) => child.close()));

/** A process that is spoken to in lines, and that ends with this one. */
export class Child {
  private readonly process: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterator<string>;
  private readonly ended: Promise<unknown>;
  private complaints = '';

  constructor(
    private readonly program: string,
    flags: readonly string[],
    env: Record<string, string> = {},
  ) {
    this.process = spawn(program, flags, { env: { ...process.env, ...env } });
    this.lines = createInterface(this.process.stdout)[Symbol.asyncIterator]();
    const complain = (text: unknown) => (this.complaints = `${this.complaints}${text}`.slice(-KEPT_CHARACTERS));
    this.process.stderr.on('data', complain);
    this.process.stdin.on('error', complain);
    this.process.on('error', complain);
    this.ended = new Promise((resolve) => this.process.on('close', resolve));
    running.add(this);
  }

  /** The next line of its output that holds some text. */
  async lineWith(text: string): Promise<string> {
    for (let line = await this.lines.next(); !line.done; line = await this.lines.next()) {
      if (line.value.includes(text)) return line.value;
    }
    await this.ended;
    const how = this.process.signalCode ?? `code ${this.process.exitCode}`;
    throw new Error(`${basename(this.program)} ended early with ${how}. ${this.complaints.trim()}`);
  }

  /** Has it do its work once. It answers with one line of JSON: `{ ms, result }`. */
  async ask(): Promise<SelfTimed> {
    this.process.stdin.write('\n');
    const { ms, result } = JSON.parse(await this.lineWith('"ms"')) as { ms: number; result: Result };
    return new SelfTimed(ms, result);
  }

  close(): Promise<unknown> {
    running.delete(this);
    this.process.stdin.end();
    this.process.kill();
    return this.ended;
  }
}
