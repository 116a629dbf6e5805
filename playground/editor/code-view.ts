import { javascript } from '@codemirror/lang-javascript';
import { codeFolding, foldEffect, HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorState, Prec, type Extension } from '@codemirror/state';
import { keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { basicSetup, EditorView } from 'codemirror';
import { h } from '../ui/dom.js';
import type { Problem } from './problem.js';

const tint = (share: number) => `color-mix(in srgb, var(--accent) ${share}%, transparent)`;

/** The colours are the page's own, so they follow light and dark. */
const LOOK = [
  EditorView.theme({
    '&': { fontSize: '13px' },
    '&.cm-focused': { outline: 'none' },
    // An outline would lie under the gutter.
    '&.cm-focused::after': {
      content: '""',
      position: 'absolute',
      inset: 0,
      zIndex: 300,
      border: '2px solid var(--accent)',
      pointerEvents: 'none',
    },
    '.cm-scroller': { fontFamily: 'var(--mono)', lineHeight: '1.6' },
    '.cm-gutters': { background: 'var(--card)', color: 'var(--muted)', border: 'none', paddingLeft: '8px' },
    '.cm-activeLine, .cm-activeLineGutter': { background: tint(7) },
    '.cm-cursor': { borderColor: 'var(--text)' },
    '.cm-selectionBackground': { background: `${tint(25)} !important` },
    '.cm-selectionMatch': { background: tint(15) },
    '.cm-tooltip, .cm-panels': { background: 'var(--raised)', color: 'var(--text)', borderColor: 'var(--line)' },
    '.cm-button': { background: 'var(--well)' },
    '.cm-textfield': { background: 'var(--well)' },
    '.cm-lintRange-error': { background: 'var(--danger-well)', textDecoration: 'underline wavy var(--danger)' },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.keyword, color: 'var(--keyword)' },
      { tag: [tags.number, tags.bool], color: 'var(--number)' },
      { tag: [tags.string, tags.typeName], color: 'var(--string)' },
      { tag: [tags.function(tags.variableName), tags.function(tags.propertyName), tags.meta], color: 'var(--name)' },
      { tag: tags.comment, color: 'var(--muted)' },
    ]),
  ),
];

const WGSL_TOKENS = [
  [/^\/\/.*/, 'comment'],
  [/^@\w+/, 'meta'],
  [/^(fn|let|var|const|override|struct|if|else|for|loop|while|switch|case|break|continue|return)\b/, 'keyword'],
  [/^([iuf]32|bool|vec\d\w?|array|atomic)\b/, 'typeName'],
  [/^\d[\w.]*/, 'number'],
  [/^(\w+|.)/, null],
] as const;
const wgsl = StreamLanguage.define({
  token: (line) => WGSL_TOKENS.find(([pattern]) => line.match(pattern))?.[1] ?? null,
});

export class CodeView {
  readonly element: HTMLElement;
  readonly #view: EditorView;
  readonly #extensions: Extension;

  constructor(label: string, className: string, extensions: Extension) {
    this.element = h('div', { class: className });
    this.#extensions = [extensions, LOOK, EditorView.contentAttributes.of({ 'aria-label': label })];
    this.#view = new EditorView({ parent: this.element, extensions: this.#extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** As an edit, which can be undone. */
  replace(text: string): void {
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert: text } });
  }

  /** With no way back to the text before. */
  reset(text: string): void {
    this.#view.setState(EditorState.create({ doc: text, extensions: this.#extensions }));
  }

  /** Hides the lines above the first that starts with `start`. */
  foldAbove(start: string): void {
    const to = this.text.indexOf(`\n${start}`);
    if (to > 0) this.#view.dispatch({ effects: foldEffect.of({ from: 0, to }) });
  }

  underline({ message, place }: Partial<Problem> = {}): void {
    const { state } = this.#view;
    const fits = message && place && place.to <= state.doc.length;
    this.#view.dispatch(setDiagnostics(state, fits ? [{ ...place, message, severity: 'error' }] : []));
  }
}

export function kernelEditor(on: { edit(): void; run(): void }): CodeView {
  const run = () => {
    on.run();
    return true;
  };
  return new CodeView('Kernel code', 'code', [
    Prec.high(keymap.of([{ key: 'Mod-Enter', run }])),
    basicSetup,
    javascript(),
    EditorView.lineWrapping,
    EditorView.updateListener.of(({ docChanged }) => docChanged && on.edit()),
  ]);
}

const preambleFold = codeFolding({
  placeholderDOM(_, unfold) {
    const toggle = h('button', { type: 'button', class: 'unfold' }, 'Show the bindings and helpers');
    toggle.addEventListener('click', unfold);
    return toggle;
  },
});

export const wgslViewer = () =>
  new CodeView('Generated WGSL', 'generated', [lineNumbers(), wgsl, preambleFold, EditorState.readOnly.of(true)]);
