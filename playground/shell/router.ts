import { h, messageOf } from '../ui/dom.js';

/** A page is made once and keeps its state, but works only between `enter` and `leave`. */
export interface Page {
  readonly element: HTMLElement;
  enter(query: URLSearchParams): void;
  leave(): void;
}

type Loader = () => Promise<{ createPage(): Page }>;

/** Shows the page that `#/name?query` names, or else the first. The hash needs no help from the server. */
export function startRouter(loaders: Record<string, Loader>): void {
  const main = document.querySelector('main')!;
  const pages = new Map<string, Page>();
  let current: Page | undefined;
  let visits = 0;

  async function navigate(): Promise<void> {
    const visit = ++visits;
    const [, wanted = '', query] = /^#\/(\w+)\??(.*)$/.exec(location.hash) ?? [];
    const name = Object.hasOwn(loaders, wanted) ? wanted : Object.keys(loaders)[0];
    current?.leave();
    current = undefined;
    markLink(name);
    try {
      const { createPage } = await loaders[name]();
      if (visit !== visits) return;
      current = pages.get(name) ?? createPage();
      pages.set(name, current);
      main.replaceChildren(current.element);
      current.enter(new URLSearchParams(query));
    } catch (error) {
      const text = `This page did not load. Reload to try again. (${messageOf(error)})`;
      if (visit === visits) main.replaceChildren(h('p', { class: 'problem', role: 'alert' }, text));
    }
  }

  addEventListener('hashchange', navigate);
  void navigate();
}

function markLink(name: string): void {
  for (const link of document.querySelectorAll<HTMLAnchorElement>('nav a')) {
    const isCurrent = link.hash === `#/${name}`;
    link.ariaCurrent = isCurrent ? 'page' : null;
    if (isCurrent) document.title = `${link.textContent} · Tandem playground`;
  }
}
