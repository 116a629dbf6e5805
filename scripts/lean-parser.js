// Tandem only parses functions that the engine has already accepted, so a page need not download the parts of acorn
// that check a regular expression or list the letters of Unicode.
import { readFile } from 'node:fs/promises';

/** Each replaces the text from `from` up to `to`. */
const CUTS = [
  {
    from: 'var astralIdentifierCodes =',
    to: 'var reservedWords =',
    by: '',
  },
  {
    from: 'var nonASCIIidentifierStart =',
    to: '// ## Token types',
    by: String.raw`
      function isIdentifierStart(code) {
        if (code < 128) return code === 36 || code === 95 || ((code | 32) >= 97 && (code | 32) <= 122);
        return code >= 128 && /\p{ID_Start}/u.test(String.fromCodePoint(code));
      }
      function isIdentifierChar(code) {
        if (code < 128) return (code >= 48 && code <= 57) || isIdentifierStart(code);
        return code >= 128 && /[\p{ID_Continue}\u200c\u200d]/u.test(String.fromCodePoint(code));
      }
    `,
  },
  { from: 'var scriptValuesAddedInUnicode =', to: 'var Token =', by: '' },
  { from: 'var state = this.regexpState ||', to: 'var value = null;', by: '' },
  { from: 'Parser.acorn =', to: 'function parse(', by: '' },
];

function cut(source, { from, to, by }) {
  const start = source.indexOf(from);
  const end = source.indexOf(to, start);
  if (start < 0 || end < 0) throw new Error(`acorn no longer has "${from}" before "${to}". Update lean-parser.js.`);
  return source.slice(0, start) + by + source.slice(end);
}

/** An esbuild plugin. */
export const leanParser = {
  name: 'lean-parser',
  setup(bundler) {
    bundler.onLoad({ filter: /[\\/]acorn\.mjs$/ }, async ({ path }) => ({
      contents: CUTS.reduce(cut, await readFile(path, 'utf8')),
    }));
  },
};
