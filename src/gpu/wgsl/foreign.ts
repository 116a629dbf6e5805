import type { ForeignFunction } from '../../shared/kernel/ir/program.js';
import type { KernelModule } from './kernel-module.js';

const TOKEN = /\/\/.*|\/\*|\*\/|[\p{XID_Start}_]\p{XID_Continue}*|\d\w*|\S/gu;
const DECLARES = new Set(['fn', 'const', 'var', 'struct', 'alias', 'override']);

interface Token {
  readonly text: string;
  readonly start: number;
}

/** The tokens outside comments. WGSL's block comments nest. */
function tokensOf(source: string): Token[] {
  const tokens: Token[] = [];
  const pattern = new RegExp(TOKEN);
  let depth = 0;
  for (let match = pattern.exec(source); match; match = pattern.exec(source)) {
    const [text] = match;
    if (text === '/*') depth++;
    else if (text === '*/' && depth > 0) depth--;
    else if (text.startsWith('//')) pattern.lastIndex = depth > 0 ? match.index + 1 : pattern.lastIndex;
    else if (depth === 0) tokens.push({ text, start: match.index });
  }
  return tokens;
}

/** The names declared at module scope, and the tokens that declare a struct's members. */
function declarationsOf(tokens: readonly Token[]): { names: string[]; members: Set<Token> } {
  const names: string[] = [];
  const members = new Set<Token>();
  let depth = 0;
  let keyword = '';
  for (const [at, token] of tokens.entries()) {
    if (token.text === '{') depth++;
    else if (token.text === '}') depth--;
    else if (depth > 0 && keyword === 'struct' && tokens[at + 1]?.text === ':') members.add(token);
    else if (depth === 0 && DECLARES.has(token.text)) {
      keyword = token.text;
      // The name of a `var<private>` follows its address space.
      const before = tokens[at + 1]?.text === '<' ? tokens.findIndex(({ text }, end) => end > at && text === '>') : at;
      names.push(tokens[before + 1]?.text);
    }
  }
  return { names, members };
}

/** The user's code, with everything that it declares renamed so that it collides with nothing. */
function isolate({ source, name }: ForeignFunction, prefix: string): { code: string; entry: string } {
  const tokens = tokensOf(source);
  const { names, members } = declarationsOf(tokens);
  const renamed = (text: string) => `${prefix}_${names.indexOf(text)}`;
  let code = '';
  let copied = 0;
  for (const [at, token] of tokens.entries()) {
    const before = tokens[at - 1]?.text;
    if (!names.includes(token.text) || members.has(token) || before === '.' || before === '@') continue;
    code += source.slice(copied, token.start) + renamed(token.text);
    copied = token.start + token.text.length;
  }
  return { code: code + source.slice(copied), entry: renamed(name) };
}

/** The expression that calls a `wgsl()` function, which it declares. The IR holds a u32 as an i32. */
export function foreignCall(module: KernelModule, callee: number, operands: readonly string[]): string {
  const foreign = module.program.foreign[callee];
  const prefix = `foreign${callee}`;
  const { code, entry } = isolate(foreign, prefix);
  module.declare(prefix, () => code);
  const converted = operands.map((operand, at) => (foreign.parameters[at] === 'u32' ? `u32(${operand})` : operand));
  const call = `${entry}(${converted.join(', ')})`;
  return foreign.result === 'u32' ? `i32(${call})` : call;
}
