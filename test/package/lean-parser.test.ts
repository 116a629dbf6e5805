import { parseExpressionAt } from 'acorn';
import { build } from 'esbuild';
import { Linter } from 'eslint';
import globals from 'globals';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { leanParser } from '../../scripts/lean-parser.js';
import { root } from './project.js';

const { outputFiles } = await build({
  stdin: {
    contents: "export { parseExpressionAt, isIdentifierStart, isIdentifierChar } from 'acorn'",
    resolveDir: root,
  },
  bundle: true,
  format: 'esm',
  write: false,
  plugins: [leanParser],
});
const code = outputFiles[0].text;
const lean = await import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`);

const treeOf = (parse, source) => JSON.stringify(parse(source, 0, { ecmaVersion: 'latest' }));

test('nothing that is left names what was cut', () => {
  const languageOptions = { globals: globals['shared-node-browser'] };
  expect(new Linter().verify(code, { languageOptions, rules: { 'no-undef': 2 } })).toEqual([]);
  expect(code).not.toContain('RegExpValidationState');
});

test.each([
  ['names beyond ASCII', '(größe, 変数, 𠮷, a\u200db, x·y, \\u{61}b, $_9, ℮) => größe + 𠮷'],
  ['regular expressions', String.raw`(s) => [/[/]\/(?<year>\d{4})/dg, /\p{Script=Greek}/u, /[a&&b]/v, s / 2 / s]`],
  ['a whole library', `function () {${readFileSync(join(root, 'node_modules/papaparse/papaparse.js'), 'utf8')}\n}`],
])('it reads %s as acorn does', (_, source) => {
  expect(treeOf(lean.parseExpressionAt, source)).toBe(treeOf(parseExpressionAt, source));
});

test('it takes for names what the engine does', () => {
  const compiles = (name) => {
    try {
      return new Function(`return { ${name}: 1 }`)()[name] === 1;
    } catch {
      return false;
    }
  };
  for (let point = 0; point < 0x21000; point += point < 0x400 ? 1 : 61) {
    const letter = String.fromCodePoint(point);
    expect([point, lean.isIdentifierStart(point), lean.isIdentifierChar(point)]).toEqual([
      point,
      compiles(`${letter}a`),
      compiles(`a${letter}a`),
    ]);
  }
  expect([lean.isIdentifierStart(NaN), lean.isIdentifierChar(NaN)]).toEqual([false, false]);
});
