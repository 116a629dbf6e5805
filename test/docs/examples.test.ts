// Each ```js block of the manual is a whole program. `// → text` after a console.log is what it prints.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describe, expect, test } from 'vitest';
import { hasGpu } from '../support/needs.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
// Inside the package, so that it can import itself by name.
const scratch = join(root, '.cache/doc-examples');
const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const gpuExists = await hasGpu();
mkdirSync(scratch, { recursive: true });

describe.each(pages)('%s', (page) => {
  const text = readFileSync(join(root, page), 'utf8');

  test('links lead to files and headings that exist', () => {
    const prose = text.replace(/```[^]*?```|`[^`\n]*`/g, '');
    for (const [, target, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const file = target ? join(root, dirname(page), target) : join(root, page);
      expect(existsSync(file), target).toBe(true);
      if (anchor) expect(anchorsOf(readFileSync(file, 'utf8'))).toContain(anchor);
    }
  });

  [...text.matchAll(/^```js\n([^]*?)^```/gm)].forEach(([, code], index) => {
    test.runIf(gpuExists || !code.includes("'gpu'"))(`example ${index + 1} prints what it says`, async () => {
      const file = join(scratch, `${page.replace(/\W/g, '-')}-${index + 1}.js`);
      writeFileSync(file, code);
      const { stdout } = await promisify(execFile)(process.execPath, [file], { cwd: scratch, timeout: 90_000 });
      const promised = [...code.matchAll(/\/\/ → (.*)$/gm)].map(([, line]) => line.trim());
      let rest = stdout.replace(/\s+/g, ' ');
      for (const line of promised) {
        expect(rest).toContain(line);
        rest = rest.slice(rest.indexOf(line) + line.length);
      }
    });
  });
});

function anchorsOf(markdown) {
  return [...markdown.matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w\s-]/g, '')
      .replace(/\s/g, '-'),
  );
}
