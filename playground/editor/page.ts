import type { Task } from 'tandem-compute';
import { backendChoice, BACKENDS } from '../shell/backends.js';
import type { Page } from '../shell/router.js';
import { Runner } from '../shell/runner.js';
import { Timeline } from '../shell/timeline.js';
import { button, row, select } from '../ui/controls.js';
import { h, pageOf, problemBox } from '../ui/dom.js';
import { duration, pathsOf } from '../ui/format.js';
import { nextFrame } from '../ui/waiting.js';
import { kernelEditor, wgslViewer } from './code-view.js';
import { decodeLink, encodeLink } from './link.js';
import { PRESETS } from './presets.js';
import { syntaxProblem } from './problem.js';
import { PICTURE } from './protocol.js';
import { CodeError, Sandbox } from './sandbox.js';

const TYPING_PAUSE_MS = 500;
const COPIED_MS = 2000;

class EditorPage implements Page {
  readonly #sandbox = new Sandbox();
  readonly #timeline = new Timeline();
  readonly #problem = problemBox();
  readonly #runner = new Runner((error) => {
    this.#toggle.textContent = 'Run';
    if (error) this.#showProblem(error);
  });
  readonly #editor = kernelEditor({ edit: () => this.#edited(), run: () => this.#consent() });
  readonly #wgsl = wgslViewer();
  readonly #preset = select('Preset', PRESETS, 0, () => this.#choosePreset());
  readonly #backend = backendChoice(BACKENDS, () => this.#run());
  readonly #toggle = button('Run', () => (this.#runner.busy ? this.#stop() : this.#consent()), 'primary');
  readonly #share = button('Copy link', () => void this.#copyLink());
  readonly #warning = h(
    'p',
    { class: 'notice', role: 'status', hidden: '' },
    h('strong', {}, 'This code came from a link.'),
    ' It has not run. Read it, then press Run.',
  );
  readonly #canvas = h('canvas', { ...PICTURE, class: 'picture', role: 'img', 'aria-label': 'What the kernel draws' });
  readonly #status = h('span', { class: 'hint', 'data-figure': 'status' });
  readonly #notes = h('ul', { class: 'notes' });

  /** Code from a link is held, whatever else the user does, until they run it. */
  #held = false;
  #pending: ReturnType<typeof setTimeout> | undefined;
  #seconds = 0;
  /** The code that the address holds. */
  #linked: string | undefined;

  readonly element = pageOf(
    'Write a kernel',
    'Plain JavaScript, compiled as you type for the CPU’s vector units and for the GPU.',
    h(
      'section',
      { class: 'card toolbar', 'aria-label': 'Controls' },
      this.#preset.element,
      this.#backend.element,
      row(this.#toggle, this.#share),
    ),
    h(
      'div',
      { class: 'halves workbench' },
      h(
        'section',
        { class: 'card stage' },
        h(
          'div',
          { class: 'bar' },
          h('h2', {}, 'JavaScript'),
          h('span', { class: 'caption shortcut' }, 'Ctrl+Enter runs it'),
        ),
        this.#warning,
        this.#editor.element,
        this.#problem.element,
      ),
      h('section', { class: 'card frame' }, this.#canvas, this.#status),
      h(
        'section',
        { class: 'card' },
        h('div', { class: 'bar' }, h('h2', {}, 'Generated WGSL')),
        this.#wgsl.element,
        h('details', { class: 'caption' }, h('summary', {}, 'Compiler notes'), this.#notes),
      ),
    ),
    this.#timeline.element,
  );

  constructor() {
    this.#editor.reset(this.#preset.value);
    this.#preset.input.append(h('option', { hidden: '' }, 'Custom'));
  }

  enter(query: URLSearchParams): void {
    try {
      const code = decodeLink(query);
      if (code !== undefined) this.#receive(code);
      this.#run();
    } catch (error) {
      this.#showProblem(error);
    }
  }

  leave(): void {
    this.#stop();
  }

  #hold(held: boolean): void {
    this.#held = held;
    this.#warning.hidden = !held;
  }

  #receive(code: string): void {
    this.#hold(true);
    this.#linked = code;
    this.#editor.replace(code);
    this.#seconds = 0;
    this.#canvas.getContext('2d')!.clearRect(0, 0, PICTURE.width, PICTURE.height);
    this.#wgsl.reset('');
    this.#notes.replaceChildren();
    this.#status.textContent = '';
    this.#showProblem(undefined);
  }

  #consent(): void {
    this.#hold(false);
    this.#run();
  }

  #choosePreset(): void {
    // Undo must not bring held code back, now that edits run by themselves again.
    if (this.#held) this.#editor.reset(this.#preset.value);
    else this.#editor.replace(this.#preset.value);
    this.#seconds = 0;
    this.#consent();
  }

  #edited(): void {
    const { text } = this.#editor;
    const preset = PRESETS.findIndex(([, code]) => code === text);
    this.#preset.input.selectedIndex = preset < 0 ? PRESETS.length : preset;
    // Coming back to an address that holds older code would replace the edits.
    if (text !== this.#linked && location.hash.includes('?'))
      history.replaceState(null, '', location.hash.split('?')[0]);
    clearTimeout(this.#pending);
    this.#pending = setTimeout(() => this.#run(), TYPING_PAUSE_MS);
  }

  #run(): void {
    clearTimeout(this.#pending);
    if (this.#held) return;
    this.#toggle.textContent = 'Stop';
    this.#runner.start((task) => this.#animate(task));
  }

  #stop(): void {
    clearTimeout(this.#pending);
    this.#runner.cancel();
    this.#sandbox.end();
    if (this.#runner.busy) this.#status.textContent = 'Stopped';
  }

  #showProblem(error: unknown): void {
    this.#problem.show(error);
    this.#editor.underline(error instanceof CodeError ? error.problem : undefined);
    if (error) this.#status.textContent = '';
  }

  async #animate({ signal }: Task): Promise<void> {
    const code = this.#editor.text;
    const problem = syntaxProblem(code);
    if (problem) throw new CodeError(problem);
    this.#showProblem(undefined);
    this.#status.textContent = 'Compiling…';
    const { wgsl, notes, animated } = await this.#sandbox.call('load', code, signal);
    this.#wgsl.reset(wgsl);
    this.#wgsl.foldAbove('fn iterate(');
    this.#notes.replaceChildren(...notes.map((note) => h('li', {}, note)));
    this.#status.textContent = 'Drawing…';

    do {
      const before = performance.now();
      const frame = { backend: this.#backend.value, time: this.#seconds };
      const [{ pixels, report, trace, began }] = await Promise.all([
        this.#sandbox.call('draw', frame, signal),
        nextFrame(signal),
      ]);
      this.#canvas.getContext('2d')!.putImageData(new ImageData(pixels, PICTURE.width), 0, 0);
      this.#status.textContent = `Drawn as ${pathsOf(report)} in ${duration(report.ms)}`;
      this.#timeline.addTrace(trace, began - performance.timeOrigin);
      this.#seconds += (performance.now() - before) / 1000;
    } while (animated);
  }

  async #copyLink(): Promise<void> {
    try {
      history.replaceState(null, '', encodeLink(this.#editor.text));
      this.#linked = this.#editor.text;
    } catch (error) {
      return this.#problem.show(error);
    }
    try {
      await navigator.clipboard.writeText(location.href);
      this.#share.textContent = 'Copied';
    } catch {
      this.#share.textContent = 'In address bar';
    }
    setTimeout(() => (this.#share.textContent = 'Copy link'), COPIED_MS);
  }
}

export const createPage = (): Page => new EditorPage();
