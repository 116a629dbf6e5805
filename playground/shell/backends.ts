import { segmented, type Choice } from '../ui/controls.js';
import { gpuSearch } from './machine.js';

export const BACKENDS = { cpu: 'CPU', gpu: 'GPU', hybrid: 'Hybrid', auto: 'Auto' };
export const WITH_SEQUENTIAL = { sequential: 'Sequential JavaScript', ...BACKENDS };
export type Engine = keyof typeof WITH_SEQUENTIAL;

/** Starts on the CPU, which every machine has. The GPU can be chosen once an adapter is found. */
export function backendChoice<Name extends string>(
  names: Record<Name | 'cpu', string>,
  onChange: () => void,
): Choice<Name | 'cpu'> {
  const choice = segmented<Name | 'cpu'>('Backend', names, 'cpu', onChange);
  const input = choice.element.querySelector<HTMLInputElement>('[value=gpu]')!;
  input.disabled = true;
  void gpuSearch.then((gpu) => (input.disabled = !gpu));
  return choice;
}
