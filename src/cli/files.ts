import { constants, createWriteStream, fstatSync, rmSync, type Stats } from 'node:fs';
import { access, realpath, rename, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';

type Content = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const statIfThere = (path: string) => stat(path).catch(() => undefined);

/** Puts an error of the file system into words. Any other error is left as it is. */
export function fileError(verb: 'read' | 'write', path: string, error: unknown): unknown {
  const words = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
  if (words === undefined) return error;
  const reason = (error as NodeJS.ErrnoException).code === 'EISDIR' ? 'it is a folder' : words;
  return new Error(`Cannot ${verb} ${path}: ${reason}.`, { cause: error });
}

/** Finds out before the work, not after it, that an output cannot be written or would replace another file named. */
export async function checkOutputs(input: string | undefined, outputs: (string | undefined)[]): Promise<void> {
  const identify = async (path: string) => realpath(path).catch(() => resolve(path));
  const named = new Map(input === undefined ? [] : [[await identify(input), 'the input']]);
  for (const path of outputs.filter((output) => output !== undefined)) {
    if (path === '-') continue;
    const [target, found] = [await identify(path), await statIfThere(path)];
    if (named.has(target)) throw new Error(`Cannot write ${path}: it is also ${named.get(target)}.`);
    if (found?.isDirectory()) throw new Error(`Cannot write ${path}: it is a folder.`);
    named.set(target, 'another output');
    await access(found ? path : dirname(path), constants.W_OK).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw fileError('write', path, error);
      throw new Error(`Cannot write ${path}: there is no folder ${dirname(path)}.`);
    });
  }
}

/** Writes beside the file and then renames, so that `path` holds either what it did or all of `content`. */
export async function writeWhole(path: string, content: Content, signal?: AbortSignal): Promise<void> {
  try {
    const found = await statIfThere(path);
    const open = path === '-' ? process.stdout : found && openStreamTo(found);
    if (open) return await pipeline(content, open, { signal, end: false });
    // A pipe or a device cannot be replaced.
    if (found && !found.isFile()) return await pipeline(content, createWriteStream(path), { signal });
    await replace(found ? await realpath(path) : path, content, found?.mode, signal);
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** The file that stdout or stderr is sent to must be written through it, or what else it holds would be lost. */
function openStreamTo({ dev, ino }: Stats): NodeJS.WriteStream | undefined {
  return [process.stdout, process.stderr].find(({ fd }) => {
    const open = fstatSync(fd);
    return open.isFile() && open.dev === dev && open.ino === ino;
  });
}

async function replace(path: string, content: Content, mode: number | undefined, signal: AbortSignal | undefined) {
  const draft = join(dirname(path), `.${basename(path).slice(0, 50)}.${process.pid}.part`);
  const discard = () => rmSync(draft, { force: true });
  const file = createWriteStream(draft, { flags: 'wx', mode });
  const closed = new Promise<void>((resolve) => file.once('close', resolve));
  process.once('exit', discard);
  try {
    await pipeline(content, file, { signal });
    await rename(draft, path);
  } finally {
    await closed;
    process.off('exit', discard);
    discard();
  }
}
