import type { SourceLocation } from '../../errors/index.js';

/** Minified code is one long line, so a frame shows only this many characters either side of the place. */
const MARGIN = 60;
const QUOTE_LENGTH = 60;

interface Range {
  readonly start: number;
  readonly end: number;
}

export function locate(source: string, { start, end }: Range): SourceLocation {
  const before = source.slice(0, start).split('\n');
  return { source, start, end, line: before.length, column: before[before.length - 1].length };
}

/** The line of a place and the one before it, with the place underlined. */
export function codeFrame({ source, start, end, line, column }: SourceLocation): string {
  const lines = source.split('\n').map((text) => text.replaceAll('\t', ' ').trimEnd());
  const first = Math.max(0, column - MARGIN);
  const gutter = String(line).length;
  const show = (number: number) => {
    const text = lines[number - 1];
    const last = column + 2 * MARGIN;
    const clipped = `${first > 0 ? '…' : ''}${text.slice(first, last)}${text.length > last ? '…' : ''}`;
    return `${number === line ? '>' : ' '} ${String(number).padStart(gutter)} | ${clipped}`;
  };
  const width = Math.max(1, Math.min(end - start, lines[line - 1].length - column, MARGIN));
  const indent = ' '.repeat(column - first + (first > 0 ? 1 : 0));
  const underline = `  ${' '.repeat(gutter)} | ${indent}${'^'.repeat(width)}`;
  return [...(line > 1 && first === 0 ? [show(line - 1)] : []), show(line), underline].join('\n');
}

/** A piece of source on one short line, for use inside a sentence. */
export function quote(source: string, { start, end }: Range): string {
  const text = source.slice(start, Math.min(end, start + 4 * QUOTE_LENGTH)).replace(/\s+/g, ' ');
  return `\`${text.length > QUOTE_LENGTH ? `${text.slice(0, QUOTE_LENGTH)}…` : text}\``;
}
