import { h } from './dom.js';

export interface Choice<Value> {
  readonly element: HTMLElement;
  readonly value: Value;
}

let lastId = 0;
const newId = () => `control-${++lastId}`;

function field(label: string, control: HTMLElement, ...beside: Node[]): HTMLElement {
  control.id = newId();
  return h('div', { class: 'field' }, h('label', { for: control.id }, label), ...beside, control);
}

export function button(label: string, onClick: () => void, kind: 'primary' | 'plain' = 'plain'): HTMLButtonElement {
  const element = h('button', { type: 'button', class: kind }, label);
  element.onclick = () => onClick();
  return element;
}

export const row = (...children: Node[]) => h('div', { class: 'row' }, ...children);

/** Radio buttons, drawn as one bar. */
export function segmented<Value extends string>(
  label: string,
  names: Record<Value, string>,
  initial: NoInfer<Value>,
  onChange: () => void,
): Choice<Value> {
  const name = newId();
  const bar = h('div', { class: 'segments' });
  const choice = { element: h('fieldset', {}, h('legend', {}, label), bar), value: initial };
  for (const value of Object.keys(names) as Value[]) {
    const input = h('input', { type: 'radio', name, value });
    input.checked = value === initial;
    input.onchange = () => {
      choice.value = value;
      onChange();
    };
    bar.append(h('label', {}, input, names[value]));
  }
  return choice;
}

export type Entries<Value> = readonly (readonly [label: string, value: Value])[];

export function select<Value>(label: string, entries: Entries<Value>, initial: number, onChange: () => void) {
  const input = h('select');
  input.onchange = () => onChange();
  const offer = (offered: Entries<Value>, chosen: number) => {
    entries = offered;
    input.replaceChildren(...offered.map(([text]) => h('option', {}, text)));
    input.selectedIndex = chosen;
  };
  offer(entries, initial);
  return {
    element: field(label, input),
    input,
    offer,
    get value(): Value {
      return entries[input.selectedIndex][1];
    },
  };
}

export function slider(label: string, range: { min: number; max: number; value: number }, onChange: () => void) {
  const input = h('input', { type: 'range', ...range });
  const shown = h('span', { class: 'amount', 'aria-hidden': 'true' }, input.value);
  input.oninput = () => {
    shown.textContent = input.value;
    onChange();
  };
  return {
    element: field(label, input, shown),
    input,
    get value(): number {
      return input.valueAsNumber;
    },
  };
}

export function checkbox(label: string, checked: boolean, onChange: () => void): Choice<boolean> {
  const input = h('input', { type: 'checkbox' });
  input.checked = checked;
  input.onchange = () => onChange();
  return {
    element: h('label', { class: 'check' }, input, h('span', {}, label)),
    get value() {
      return input.checked;
    },
  };
}

/** A row of live figures. `show` blanks those that it is not given. */
export function figures<Name extends string>(labels: Record<Name, string>) {
  const cells = (Object.keys(labels) as Name[]).map((name) => ({ name, cell: h('dd', { 'data-figure': name }) }));
  const show = (values: Partial<Record<Name, string>>) => {
    for (const { name, cell } of cells) cell.textContent = values[name] ?? '–';
  };
  show({});
  const items = cells.map(({ name, cell }) => h('div', {}, h('dt', {}, labels[name]), cell));
  return { element: h('dl', { class: 'figures' }, ...items), show };
}
