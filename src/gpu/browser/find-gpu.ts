import { BackendUnavailableError } from '../../shared/errors/index.js';

export async function findGpu(): Promise<GPU> {
  const gpu = globalThis.navigator?.gpu;
  if (gpu) return gpu;
  const advice =
    globalThis.isSecureContext === false
      ? 'Serve the page over HTTPS or from localhost'
      : 'Install a browser that has it, such as a current Chrome, Edge, Firefox or Safari';
  throw new BackendUnavailableError(`This page has no WebGPU. ${advice}, or use backend: 'cpu'.`);
}
