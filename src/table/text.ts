import { LIMITS, TableError, type TableOptions } from './table.js';
import { count } from './words.js';

/** Bytes decoded at a time. The first block is also the sample from which a file's habits are learnt. */
const BLOCK_BYTES = 1 << 18;
const SNIFFED_BYTES = 4096;

const SIGNATURES = [
  ['PK\x03\x04', 'an Excel workbook or a zip archive. Save it as CSV, or unpack it'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook. Save it as CSV'],
  ['\x1f\x8b', 'compressed with gzip. Unpack it first'],
  ['%PDF-', 'a PDF. Export the table as CSV'],
  ['PAR1\x15', 'in Parquet format. Export it as CSV'],
  ['\xff\xfe\0\0', 'in UTF-32. Save it as UTF-8'],
];

/** A saved web page or a reply from an API is often named `.csv`. */
const MARKUP = [
  [/^(\xef\xbb\xbf)?\s*(\[\s*\[|(\[\s*)?\{\s*")/, 'JSON'],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml)[\s>]/i, 'HTML or XML'],
] as const;

/** Cuts and joins chunks of any sizes into blocks of one size. A block is valid until the next is asked for. */
async function* byteBlocks(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, options: TableOptions) {
  const block = new Uint8Array(BLOCK_BYTES);
  let filled = 0;
  let total = 0;
  checkSize(options.size ?? 0);
  for await (const chunk of chunks) {
    for (let taken = 0; taken < chunk.length;) {
      options.signal?.throwIfAborted();
      const part = chunk.subarray(taken, taken + BLOCK_BYTES - filled);
      block.set(part, filled);
      taken += part.length;
      filled += part.length;
      if (filled < BLOCK_BYTES) break;
      checkSize((total += filled));
      options.onProgress?.(total);
      yield block;
      filled = 0;
    }
  }
  options.signal?.throwIfAborted();
  options.onProgress?.(total + filled);
  yield block.subarray(0, filled);
}

function checkSize(bytes: number): void {
  if (bytes > LIMITS.bytes) throw new TableError(`The file is larger than the limit of ${LIMITS.bytes / 2 ** 30} GiB.`);
}

/** Gives undefined for an encoding in which ASCII is itself. */
function sniffEncoding(block: Uint8Array): string | undefined {
  const head = block.subarray(0, SNIFFED_BYTES);
  const start = String.fromCharCode(...head);
  const known = SIGNATURES.find(([signature]) => start.startsWith(signature));
  if (known) throw new TableError(`The file is ${known[1]}.`);
  const markup = MARKUP.find(([pattern]) => pattern.test(start));
  if (markup) throw new TableError(`The file is ${markup[1]}, not a table of text. Export it as CSV.`);
  const zerosAt = (parity: number) => head.filter((byte, at) => byte === 0 && at % 2 === parity).length / head.length;
  if (start.startsWith('\xff\xfe') || (zerosAt(1) > 0.3 && zerosAt(0) < 0.05)) return 'utf-16le';
  if (start.startsWith('\xfe\xff') || (zerosAt(0) > 0.3 && zerosAt(1) < 0.05)) return 'utf-16be';
  const controls = head.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controls > 2 + head.length / 25) throw new TableError('The file is not text. Save the table as CSV.');
  return undefined;
}

type Decode = (block: Uint8Array) => string;

const stream = (block: Uint8Array) => ({ stream: block.length === BLOCK_BYTES });

function decoderFor(encoding: string): Decode {
  try {
    const decoder = new TextDecoder(encoding);
    // Some releases of Node read Windows-1252 as Latin-1 unless it is streamed.
    return (block) => decoder.decode(block, { stream: true });
  } catch {
    throw new TableError(
      `There is no encoding called "${encoding}". Give --encoding a name such as utf-8.`,
      'encoding',
    );
  }
}

/** Reads UTF-8 until a byte shows that the file is not. Only text can come before that byte and differ. */
function utf8OrWindows(): Decode {
  const strict = new TextDecoder('utf-8', { fatal: true });
  let fallback: Decode | undefined;
  return (block) => {
    try {
      if (!fallback) return strict.decode(block, stream(block));
    } catch {
      fallback = decoderFor('windows-1252');
    }
    return fallback(block);
  };
}

/** The file's text in blocks of whole lines, each ended by `\n` whatever the file uses. */
export async function* textBlocks(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, options: TableOptions) {
  let decode: Decode | undefined;
  let rest = '';
  let afterReturn = false;
  for await (const block of byteBlocks(chunks, options)) {
    if (!decode) {
      const encoding = options.encoding ?? sniffEncoding(block);
      decode = encoding === undefined ? utf8OrWindows() : decoderFor(encoding);
    }
    const decoded = decode(block);
    const text = rest + decoded.slice(afterReturn && decoded.startsWith('\n') ? 1 : 0).replace(/\r\n?/g, '\n');
    afterReturn = decoded.endsWith('\r');
    const end = text.lastIndexOf('\n') + 1;
    rest = text.slice(end);
    if (Math.max(text.indexOf('\n'), rest.length) > LIMITS.rowCharacters) {
      throw new TableError(`A line is longer than the limit of ${count(LIMITS.rowCharacters, 'character')}.`);
    }
    // The last line joins the last block, so that a small file is one block.
    if (block.length < BLOCK_BYTES) yield rest === '' ? text : `${text}\n`;
    else if (end > 0) yield text.slice(0, end);
  }
}
