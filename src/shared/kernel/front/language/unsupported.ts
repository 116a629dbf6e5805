import type { AnyNode } from 'acorn';
import type { Lowering } from '../lowering.js';

const CLASSES = ['A class', 'Use plain objects such as { x, y }, and helper functions.'] as const;
const WAITING = 'A kernel runs straight through. Await before the loop, or use a plain function.';

/** What each construct is called, and what to write instead. */
const ADVICE: Partial<Record<AnyNode['type'], readonly [string, string]>> = {
  TryStatement: ['`try`', 'Test for the condition with `if`, or catch the error where the task is awaited.'],
  ForInStatement: ['`for…in`', 'Count with a `for` loop, or use `for…of` on an array.'],
  WithStatement: ['`with`', 'Destructure the object instead.'],
  ClassDeclaration: CLASSES,
  ClassExpression: CLASSES,
  Super: CLASSES,
  PrivateIdentifier: ['A private field', 'Copy it to a plain property.'],
  AwaitExpression: ['`await`', WAITING],
  YieldExpression: ['`yield`', WAITING],
  ImportExpression: ['`import()`', 'Import at the top of the module, and list what the kernel uses.'],
  TemplateLiteral: [
    'Building a string',
    'Kernels work on numbers: write them to an array, and format them afterwards.',
  ],
  TaggedTemplateExpression: ['A tagged template', 'Call a helper function with numbers.'],
  Literal: ['This kind of literal', 'Kernels work on 32-bit numbers and booleans.'],
};

export function unsupported(lowering: Lowering, node: AnyNode): never {
  const [name, hint] = ADVICE[node.type] ?? ['This', 'Move it out of the kernel, or use a plain function.'];
  lowering.fail(`${name} is not part of the kernel language. ${hint}`, node);
}
