import { InvalidArgumentError, Option, type Command } from 'commander';
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { Backend } from 'tandem-compute';
import { classicScene, render, type Scene } from 'tandem-compute/raytracer';
import { backendOption, outputFile, wholeNumber } from './arguments.js';
import { checkOutputs, fileError, writeWhole } from './files.js';
import { encodePng } from './png.js';
import { describeRun, interruptible, warn, withProgress } from './terminal.js';

/** Several times the largest scene that `render` takes. */
const MAX_SCENE_MIB = 32;

/** For some mistakes, JSON.parse gives no position but quotes the text from this many characters before. */
const QUOTED_BEFORE = 10;

interface Flags {
  out: string;
  size: { width: number; height: number };
  samples: number;
  backend: Backend;
}

export function addRenderCommand(program: Command): void {
  program
    .command('render')
    .description('ray trace a scene into a PNG file')
    .argument('[scene.json]', 'the scene (default: the classic one)')
    .requiredOption('--out <file.png>', 'where to write the picture', outputFile('png'))
    .addOption(
      new Option('--size <WxH>', 'its size in pixels').argParser(parseSize).default(parseSize('1280x720'), '1280x720'),
    )
    .option('--samples <n>', 'rays per pixel; more smooths edges', wholeNumber(1), 1)
    .addOption(backendOption())
    .action((file: string | undefined, flags: Flags) => interruptible((signal) => renderFile(file, flags, signal)));
}

function parseSize(text: string): Flags['size'] {
  const [, width, height] = /^(\d+)[x×](\d+)$/i.exec(text) ?? [];
  if (+width > 0 && +height > 0) return { width: +width, height: +height };
  throw new InvalidArgumentError('Give a width and a height, such as 1280x720.');
}

async function renderFile(file: string | undefined, { out, size, samples, backend }: Flags, signal: AbortSignal) {
  await checkOutputs(file, [out]);
  const scene = file === undefined ? classicScene() : await readScene(file, signal);
  const [picture, report] = await withProgress('Rendering', async (onProgress) => {
    const task = render(scene, { ...size, samples, backend, signal, onProgress });
    return [await task, task.report] as const;
  });
  await writeWhole(out, encodePng(picture), signal);
  warn(`Wrote ${out}: ${size.width} × ${size.height}, rendered ${describeRun(report)}.`);
}

/** Only parses: `render` checks the fields. */
async function readScene(file: string, signal: AbortSignal): Promise<Scene> {
  const limit = MAX_SCENE_MIB * 2 ** 20;
  const bytes = await buffer(createReadStream(file, { end: limit, signal })).catch((error) => {
    throw fileError('read', file, error);
  });
  if (bytes.length > limit) throw new Error(`${file} is larger than the limit of ${MAX_SCENE_MIB} MiB for a scene.`);
  // PowerShell redirects into UTF-16.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  try {
    return JSON.parse(text);
  } catch (error) {
    const lineAt = (position: number) => ` on line ${text.slice(0, position).split('\n').length}`;
    const reason = (error as Error).message
      .replace(/(?: in JSON)? at position (\d+).*/, (_, position) => lineAt(+position))
      .replace(/, \.{3}"([^]*)"\.* is not valid JSON$/, (_, quoted) => lineAt(text.indexOf(quoted) + QUOTED_BEFORE));
    throw new Error(`${file} is not JSON: ${reason}.`, { cause: error });
  }
}
