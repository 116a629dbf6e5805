import { MAXIMUM_PAGES } from '../abi.js';
import { unsigned } from './expression.js';
import { TYPE_CODES, type FunctionWriter } from './function-writer.js';

const MAGIC_AND_VERSION = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { type: 1, import: 2, function: 3, export: 7, code: 10 };
const Kind = { function: 0, memory: 2 };
const FUNCTION_TYPE = 0x60;

/** What every engine accepts in one function. */
const MAX_FUNCTION_BYTES = 7_654_321;
/** Engines take 50,000, but a frame of that many vectors would overflow a thread's stack. */
const MAX_LOCALS = 20_000;

type Bytes = number[];

const sized = (bytes: Bytes): Bytes => unsigned(bytes.length).concat(bytes);
const name = (text: string) => sized(Array.from(text, (letter) => letter.charCodeAt(0)));
const section = (id: number, entries: Bytes[]) => [id].concat(sized(unsigned(entries.length).concat(...entries)));

function signature({ parameters, result }: FunctionWriter): Bytes {
  return [FUNCTION_TYPE, ...sized(parameters.map(({ type }) => TYPE_CODES[type])), 1, TYPE_CODES[result]];
}

/** A module that imports `env.memory` and exports its first function as `run`, or undefined if it is too large. */
export function encodeModule(
  functions: readonly FunctionWriter[],
  shared: boolean,
): Uint8Array<ArrayBuffer> | undefined {
  const bodies = functions.map((writer) => writer.finish());
  if (bodies.some(({ bytes, locals }) => bytes.length > MAX_FUNCTION_BYTES || locals > MAX_LOCALS)) return undefined;
  const limits = shared ? [3, 0, ...unsigned(MAXIMUM_PAGES)] : [0, 0];
  return new Uint8Array(
    MAGIC_AND_VERSION.concat(
      section(Section.type, functions.map(signature)),
      section(Section.import, [[...name('env'), ...name('memory'), Kind.memory, ...limits]]),
      section(
        Section.function,
        functions.map((_, index) => unsigned(index)),
      ),
      section(Section.export, [[...name('run'), Kind.function, 0]]),
      section(
        Section.code,
        bodies.map(({ bytes }) => sized(bytes)),
      ),
    ),
  );
}
