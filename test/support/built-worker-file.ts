export const workerFile = new URL('../../dist/node/worker.js', import.meta.url);
