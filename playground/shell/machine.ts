import { createRuntime, type DeviceInfo } from 'tandem-compute';
import { h } from '../ui/dom.js';
import { plural } from '../ui/format.js';

export const cores = navigator.hardwareConcurrency || 4;
export const runtime = createRuntime({ workers: cores });

/** The adapter, once the search has ended. */
export let gpu: DeviceInfo | undefined;
export const gpuSearch = runtime.devices().then((devices) => (gpu = devices.find(({ kind }) => kind === 'gpu')));

/** Lists this machine's devices in the masthead, and says what is missing. */
export async function showMachine(): Promise<void> {
  const addDevice = (kind: string, text: string, title = '') =>
    document.querySelector('#devices')!.append(h('li', { class: kind, title }, text));
  const addMissing = (what: string, effect: string, remedy: string) =>
    document
      .querySelector('#missing')!
      .append(h('details', { class: 'notice' }, h('summary', {}, h('strong', {}, what), ' ', effect), remedy));

  addDevice('cpu', plural(cores, 'CPU thread'));
  if (!crossOriginIsolated) {
    addMissing(
      'No cross-origin isolation.',
      'Workers copy their data, which is slower.',
      'To let them share it, serve this page with ' +
        'Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.',
    );
  }

  const found = await gpuSearch;
  if (found?.software) addDevice('gpu', `Software GPU: ${found.name}`, 'The CPU emulates this adapter, so it is slow.');
  else if (found) addDevice('gpu', `GPU: ${found.name}`);
  else {
    addDevice('absent', 'No GPU');
    const remedy = isSecureContext
      ? 'This browser offers no adapter. Turn on hardware acceleration, or try a current Chrome or Edge.'
      : 'Serve this page over HTTPS or from localhost.';
    addMissing('No WebGPU.', 'The GPU backend is off. Everything else works.', remedy);
  }
}
