import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const file = (path) => fileURLToPath(new URL(path, import.meta.url));

test('types are inferred through whole chains, and misuse does not compile', () => {
  const { config } = ts.readConfigFile(file('../../tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, file('../..'));
  const program = ts.createProgram([file('./fixtures/types.ts')], { ...options, incremental: false });
  const problems = program.getSemanticDiagnostics(program.getSourceFile(file('./fixtures/types.ts')));
  const describe = ({ file, start, messageText }) =>
    `line ${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  expect(problems.map(describe)).toEqual([]);
});
