import { readFileSync } from 'node:fs';
import { ArrayHandle, isTypedArray } from '../../shared/kernel/arrays.js';
import type { Program } from '../../shared/kernel/ir/program.js';
import { unpack } from '../../shared/kernel/travel/unpack.js';
import { sharesMemory } from '../../shared/loops/jobs.js';
import type { Job, KernelJob, ScriptJob } from '../../shared/schedule/job.js';
import { type Code, hashOf, MOST_TEXT_BYTES } from '../protocol.js';
import { fromText, toText } from '../wire.js';
import type { Page } from './pages.js';

export interface PortableCode {
  readonly code: Code;
  readonly dimensions: 1 | 2;
  readonly pages: readonly Page[];
}

const portable = new WeakMap<Job, PortableCode | string>();
const programPages = new WeakMap<Program, Page>();
/** A module is imported once in a process, so its first contents are the ones that count. */
const moduleHashes = new Map<string, string>();

/** The job's code in a form that no worker has to evaluate, or a clause that says why there is none. */
export function portableCodeOf(job: Job): PortableCode | string {
  if (!portable.has(job)) portable.set(job, job.kind === 'kernel' ? kernelCode(job) : moduleCode(job));
  return portable.get(job)!;
}

function kernelCode({ original, shape }: KernelJob): PortableCode | string {
  let page = programPages.get(original);
  if (!page) {
    const bytes = Buffer.from(toText(original));
    programPages.set(original, (page = { bytes, hash: hashOf(bytes) }));
  }
  if (page.bytes.length > MOST_TEXT_BYTES) return `the compiled kernel is over ${MOST_TEXT_BYTES / 2 ** 20} MiB`;
  const code = { kind: 'kernel', program: page.hash, scalars: shape.scalars } as const;
  return { code, dimensions: original.dimensions, pages: [page] };
}

function moduleCode({ moduleCall, arrays, parcel }: ScriptJob): PortableCode | string {
  if (!moduleCall) {
    return 'its workers evaluate no JavaScript, and take only kernels, and range loops of a moduleFunction without `local`';
  }
  const { url, exportName, dimensions, args } = moduleCall;
  const module = hashOfModule(url);
  if (!module) return `${url} is not a file that can be read`;
  const views = arrays.map(({ data }) => data);
  if (!views.every((view) => view instanceof ArrayHandle || isTypedArray(view)))
    return '`args` holds a DataView or an array of bigints';
  if (views.some((view, slot) => views.slice(0, slot).some((other) => sharesMemory(view, other)))) {
    return 'arrays in `args` overlap';
  }
  if (args.classes.length > 0 || args.importsModules) return '`args` holds a function or an instance of a class';
  // Each stand-in holds the number of the array that it stands for.
  const standIns = args.arrays.map((array) => Uint32Array.of(parcel.arrays.indexOf(array)));
  try {
    const text = toText(unpack(args.contents, standIns), ({ buffer }) => new Uint32Array(buffer)[0]);
    if (text.length > MOST_TEXT_BYTES)
      return `\`args\` holds over ${MOST_TEXT_BYTES / 2 ** 20} MiB outside typed arrays`;
    return { code: { kind: 'module', module, exportName, args: fromText(text) }, dimensions, pages: [] };
  } catch (error) {
    return `only numbers, strings, arrays, typed arrays and plain objects can be sent in \`args\` (${(error as Error).message})`;
  }
}

function hashOfModule(url: string): string | undefined {
  try {
    if (!moduleHashes.has(url)) moduleHashes.set(url, hashOf(readFileSync(new URL(url))));
    return moduleHashes.get(url);
  } catch {
    return undefined;
  }
}
