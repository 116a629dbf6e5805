import type { ArrayTypeName, NumberArray } from '../../kernel/arrays.js';
import type { ValueKind } from '../../kernel/launch.js';
import type { Lambda } from '../worker/protocol.js';
import { kindOfCells } from './elements.js';
import type { NumericRun } from './run.js';
import { type Arguments, type Code, type Parameter, Template } from './template.js';

/** Computing the element at a position is a program for a stack machine, which leaves that element on the stack. */
type Stage =
  /** Pushes a cell of an array, or without a type the number of that cell. */
  | { readonly kind: 'read'; readonly type?: ArrayTypeName; readonly backwards: boolean }
  | { readonly kind: 'call'; readonly fn: Lambda; readonly arity: number }
  /** Leaves the position out unless `fn` is as `wanted`, and keeps only its first operand. Without `fn`, all pass. */
  | { readonly kind: 'keep'; readonly fn?: Lambda; readonly arity: number; readonly wanted: boolean };

/** Where a `read` stage is at position 0. */
interface Cursor {
  readonly array?: NumberArray;
  readonly start: number;
  readonly direction: number;
}

/** The part of a view that is only known when it runs. */
export interface Frame {
  readonly length: number;
  readonly cursors: readonly Cursor[];
}

/** Elements that are computed from their position, and so can be fused into whichever kernel consumes them. */
export interface View {
  readonly stages: readonly Stage[];
  readonly element: ValueKind;
  /** The most elements there can be. */
  readonly most: number;
  /** Runs the kernels that come before, if there are any. */
  open(run: NumericRun): Promise<Frame>;
}

export function rangeView(start: number, length: number): View {
  const frame = { length, cursors: [{ start, direction: 1 }] };
  return {
    stages: [{ kind: 'read', backwards: false }],
    element: kindOfCells('Int32Array'),
    most: length,
    open: async () => frame,
  };
}

export function frameOf(array: NumberArray, start = 0, length = array.length): Frame {
  return { length, cursors: [{ array, start, direction: 1 }] };
}

/** A view of an array that `open` will give. Without that, it is a pattern for kernels that are given their frames. */
export function arrayView(type: ArrayTypeName, most = Infinity, open: View['open'] = neverOpened): View {
  return { stages: [{ kind: 'read', type, backwards: false }], element: kindOfCells(type), most, open };
}

function neverOpened(): never {
  throw new TypeError('This view has no array of its own.');
}

/** Whether some positions may have no element. */
export function isFiltered({ stages }: View): boolean {
  return stages.some((stage) => stage.kind === 'keep' && stage.fn);
}

/** For a view that has been narrowed to positions which pass its filters. */
export function unfiltered(view: View): View {
  return { ...view, stages: view.stages.map((stage) => (stage.kind === 'keep' ? { ...stage, fn: undefined } : stage)) };
}

export function mapped(view: View, fn: Lambda, arity = 1): View {
  return compiled({ ...view, stages: [...view.stages, { kind: 'call', fn, arity }] });
}

export function filtered(view: View, fn: Lambda, wanted: boolean, arity = 1): View {
  return compiled({ ...view, stages: [...view.stages, { kind: 'keep', fn, arity, wanted }] });
}

/** Both elements at each position, for a function of two to take. Neither view is filtered. */
export function paired(left: View, right: View): View {
  return {
    stages: [...left.stages, ...right.stages],
    element: { kind: 'other' },
    most: Math.min(left.most, right.most),
    async open(run) {
      const [a, b] = [await left.open(run), await right.open(run)];
      return { length: Math.min(a.length, b.length), cursors: [...a.cursors, ...b.cursors] };
    },
  };
}

export function sliceFrame({ length, cursors }: Frame, skipped: number, most: number): Frame {
  const offset = Math.min(skipped, length);
  return {
    length: Math.min(length - offset, most),
    cursors: cursors.map((cursor) => ({ ...cursor, start: cursor.start + cursor.direction * offset })),
  };
}

/** Cuts by position, which is by element only if the view is not filtered. */
export function sliced(view: View, skipped: number, most: number): View {
  const open = async (run: NumericRun) => sliceFrame(await view.open(run), skipped, most);
  return { ...view, most: Math.min(Math.max(0, view.most - skipped), most), open };
}

export function reversed(view: View): View {
  return {
    ...view,
    stages: view.stages.map((stage) => (stage.kind === 'read' ? { ...stage, backwards: !stage.backwards } : stage)),
    async open(run) {
      const frame = await view.open(run);
      const { cursors } = sliceFrame(frame, Math.max(0, frame.length - 1), 1);
      return { ...frame, cursors: cursors.map((cursor) => ({ ...cursor, direction: -cursor.direction })) };
    },
  };
}

/** What a kernel does with the elements. `use` sees one as `value`; `before` and `after` run at every position. */
export interface Sink {
  readonly before?: string;
  readonly use: string;
  readonly after?: string;
  readonly parameters: Code['parameters'];
}

export function fuse(view: View, sink: Sink): Template {
  const { body, parameters, helpers } = render(view, (test) => `if (${test}) break element;`);
  return new Template({
    body: `${sink.before ?? ''}\nelement: {\n${body}\n${sink.use}\n}\n${sink.after ?? ''}`,
    parameters: { ...parameters, ...sink.parameters },
    helpers,
  });
}

export function argumentsOf({ cursors }: Frame): Arguments {
  const values: Record<string, NumberArray | number> = {};
  cursors.forEach(({ array, start }, at) => {
    values[`$start${at}`] = start;
    if (array) values[`$source${at}`] = array;
  });
  return values;
}

/** Finds out whether the stages compile, and what they give. */
function compiled(view: View): View {
  const code = render(view, (test) => `${test};`);
  return { ...view, element: new Template({ ...code, body: `${code.body}\nreturn value;` }).returns };
}

function render({ stages }: View, leaveIf: (test: string) => string): Code {
  const parameters: Record<string, Parameter> = {};
  const helpers: Record<string, Lambda> = {};
  const stack: string[] = [];
  let reads = 0;
  const read = ({ type, backwards }: Stage & { kind: 'read' }): string => {
    const [source, start] = [`$source${reads}`, `$start${reads++}`];
    Object.assign(parameters, { [start]: 'integer' }, type && { [source]: type });
    const cell = `${start} ${backwards ? '-' : '+'} i`;
    return type ? `${source}[${cell}]` : `(${cell}) | 0`;
  };
  const lines = stages.map((stage, at) => {
    const operands = stage.kind === 'read' ? [] : stack.splice(-stage.arity);
    stack.push(stage.kind === 'keep' ? operands[0] : `x${at}`);
    if (stage.kind === 'read') return `const x${at} = ${read(stage)};`;
    if (!stage.fn) return '';
    helpers[`step${at}`] = stage.fn;
    const call = `step${at}(${operands.join(', ')})`;
    return stage.kind === 'call' ? `const x${at} = ${call};` : leaveIf(stage.wanted ? `!${call}` : call);
  });
  return { body: [...lines, `const value = ${stack[0]};`].join('\n'), parameters, helpers };
}
