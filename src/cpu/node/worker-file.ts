/** Undefined in an app that was bundled as CommonJS, where modules have no URL. */
export const workerFile = import.meta.url ? new URL('./worker.js', import.meta.url) : undefined;
