const TAKES_VALUE = /^(--(import|require|loader|experimental-loader|experimental-default-type|conditions)|-r|-C)(=|$)/;
const AFFECTS_LOADING =
  /^--(experimental-(strip-types|transform-types|\w+-modules?|import-meta-resolve)|enable-source-maps|no-warnings|preserve-symlinks)$/;

/**
 * The Node options for a worker, or undefined to inherit them all. `--input-type` stops a worker from loading a file.
 * An explicit list may hold no option of the whole process or of V8, so it keeps only those that affect loading.
 */
export function workerExecArgv(execArgv: readonly string[]): string[] | undefined {
  if (!execArgv.some((option) => option.startsWith('--input-type'))) return undefined;
  return execArgv.flatMap((option, at) => {
    if (TAKES_VALUE.test(option)) return execArgv.slice(at, at + (option.includes('=') ? 1 : 2));
    return AFFECTS_LOADING.test(option) ? [option] : [];
  });
}
