import { findGpu } from '../../gpu/browser/find-gpu.js';
import { BackendUnavailableError } from '../../shared/errors/index.js';
import type { GpuSource } from '../../shared/schedule/device.js';

function explainFailedDownload(cause: unknown): never {
  throw new BackendUnavailableError(
    `The GPU's part of 'tandem-compute' did not load (${String(cause)}). Serve every file of the build, ` +
      "or use backend: 'cpu'.",
    { cause },
  );
}

/** A page downloads the GPU back end only once it looks for a GPU, or brings its own. */
export function gpuOnDemand(device: GPUDevice | undefined): GpuSource {
  let source: GpuSource | undefined;
  let closed = false;

  async function load(): Promise<GpuSource> {
    if (!device) await findGpu();
    const { createGpuSource } = await import('../../gpu/source.js').catch(explainFailedDownload);
    source ??= createGpuSource({ findGpu, device });
    if (closed) await source.close();
    return source;
  }

  // The first job that needs the GPU reports a failure.
  if (device) load().catch(() => {});
  return {
    get current() {
      return source?.current;
    },
    acquire: async () => (source ?? (await load())).acquire(),
    async close() {
      closed = true;
      await source?.close();
    },
  };
}
