import { TableError, type TableOptions } from '../../src/table/table.js';
import type { Entries } from '../ui/controls.js';

/** The reader's advice names command-line flags. Here, buttons take their place. */
export function withoutFlags({ message }: TableError): string {
  return message.replace(' with --columns', ' columns').replace(/\. [^."]* --[a-z][^."]*\.$/, '.');
}

/** The ways to settle a file that can be read in more than one. */
export function answersTo(error: unknown): Entries<TableOptions> {
  if (!(error instanceof TableError)) return [];
  switch (error.option) {
    case 'decimal':
      return [
        ['1.5 is one and a half', { decimal: 'point' }],
        ['1,5 is one and a half', { decimal: 'comma' }],
      ];
    case 'delimiter':
      return [
        ['One number', { delimiter: 'semicolon' }],
        ['Two numbers', { delimiter: 'comma' }],
      ];
    case 'header':
      return [
        ['Column names', { header: true }],
        ['Data', { header: false }],
      ];
    case 'skipLines': {
      const line = /--skip-lines (\d+)/.exec(error.message)?.[1];
      return line ? [[`Start after line ${line}`, { skipLines: Number(line) }]] : [];
    }
    default:
      return [];
  }
}
