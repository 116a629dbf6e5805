type Attributes = Record<string, string | number>;
type Child = Node | string;

function fill<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** Makes an element. A string always becomes text, never markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function pageOf(title: string, summary: string, ...children: Child[]): HTMLElement {
  return h('div', { class: 'page' }, h('header', {}, h('h1', {}, title), h('p', {}, summary)), ...children);
}

/** Clears a canvas and gives it the screen's resolution. The context then draws in CSS pixels. */
export function fitCanvas(canvas: HTMLCanvasElement) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext('2d')!;
  context.scale(devicePixelRatio, devicePixelRatio);
  return { context, width, height };
}

/** Some browsers read the address only after the user has chosen a folder. */
const DOWNLOAD_LIFE_MS = 60_000;

export function download(name: string, blob: Blob): void {
  const href = URL.createObjectURL(blob);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFE_MS);
}

/** The first error inside any `AggregateError`s. */
export function firstCause(error: unknown): unknown {
  return error instanceof AggregateError && error.errors.length > 0 ? firstCause(error.errors[0]) : error;
}

export function messageOf(error: unknown): string {
  const cause = firstCause(error);
  return cause instanceof Error ? cause.message : String(cause);
}

/** A place for an error, which takes no room while there is none. */
export function problemBox() {
  const element = h('p', { class: 'problem', role: 'alert' });
  return { element, show: (error?: unknown) => void (element.textContent = error ? messageOf(error) : '') };
}
