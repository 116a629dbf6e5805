import { parse } from 'acorn';
import type { KernelCompileError } from 'tandem-compute';
import { firstCause } from '../ui/dom.js';

/** An error in the user's code, and the characters to underline if it has a place. */
export interface Problem {
  message: string;
  place?: { from: number; to: number };
}

/** `new Function` puts two lines before its body, and the sandbox adds one. */
const LINES_BEFORE_CODE = 3;

/** Finds a syntax error without running anything. */
export function syntaxProblem(code: string): Problem | undefined {
  try {
    parse(code, { ecmaVersion: 'latest' });
    return undefined;
  } catch (error) {
    const { message, pos = 0 } = error as SyntaxError & { pos?: number };
    return { message: `SyntaxError: ${message}`, place: wordAt(code, Math.max(0, Math.min(pos, code.length - 1))) };
  }
}

export function problemOf(thrown: unknown, code: string): Problem {
  const error = firstCause(thrown);
  if (!(error instanceof Error)) return { message: `The code threw ${String(error)}.` };
  const place =
    fromLocation(error, code) ?? fromCodeFrame(error, code) ?? fromQuote(error, code) ?? fromStack(error, code);
  // A code frame counts lines from its function's start, and the underline says it better.
  const message = place ? error.message.replace(/\n*^[> ] *\d* \|.*$/gm, '') : error.message;
  return { message: `${error.name}: ${inEditorTerms(message)}`, place };
}

/** The editor has no imports, and the kernel that calls `shade` is not the user's. A build renames its variables. */
function inEditorTerms(message: string): string {
  const [call = '', shade] = /\n*^ *in (\S+), called as .* of the kernel$/m.exec(message) ?? [];
  return message
    .replace(/Import (`\w+`) from 'tandem-compute', list it,/, 'List $1,')
    .replace(call, '')
    .replace(/(?<= on line \d+ of )\S+$/gm, (caller) => (caller === shade ? 'shade' : caller));
}

function wordAt(code: string, from: number): Problem['place'] {
  return { from, to: from + (/^([\w$]+|[^])/.exec(code.slice(from))?.[0].length ?? 0) };
}

function fromLocation(error: Error, code: string): Problem['place'] {
  const { location } = error as KernelCompileError;
  const start = location ? code.indexOf(location.source) : -1;
  return location && start >= 0 ? { from: start + location.start, to: start + location.end } : undefined;
}

function fromCodeFrame({ message }: Error, code: string): Problem['place'] {
  const [, line, indent, carets] = /^> *\d+ \| (.*)\n *\| (\s*)(\^+)/m.exec(message) ?? [];
  const start = line ? code.indexOf(line) : -1;
  return start < 0 ? undefined : { from: start + indent.length, to: start + indent.length + carets.length };
}

/** A fault at run time quotes its expression. */
function fromQuote({ message }: Error, code: string): Problem['place'] {
  const [, quoted] = /^[^`]* in `([^`]+)`/.exec(message) ?? [];
  const from = quoted ? code.indexOf(quoted) : -1;
  return from >= 0 && from === code.lastIndexOf(quoted) ? { from, to: from + quoted.length } : undefined;
}

function fromStack({ stack = '' }: Error, code: string): Problem['place'] {
  const [, line, column] = /(?:<anonymous>|> Function):(\d+):(\d+)/.exec(stack) ?? [];
  const lines = code.split('\n');
  const index = Number(line) - LINES_BEFORE_CODE - 1;
  if (!(index >= 0 && index < lines.length)) return undefined;
  const lineStart = lines.slice(0, index).reduce((sum, text) => sum + text.length + 1, 0);
  return wordAt(code, Math.min(code.length, lineStart + Number(column) - 1));
}
