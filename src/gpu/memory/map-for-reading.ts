const READ = 0x1;

/** Below this, a timer would cost more than the wait. */
const SPIN_MS = 1;
/**
 * How much of the predicted time is slept through before the first look. A dispatch is timed with its wait behind the
 * other one in flight, so the prediction may be twice the truth.
 */
const FIRST_SLEEP_SHARE = 0.4;
/** Later looks are this share of the time so far apart, which bounds how late the end is noticed. */
const LOOK_SHARE = 1 / 24;
const LONGEST_SLEEP_MS = 50;

const inNode = typeof globalThis.process?.versions?.node === 'string' && typeof setImmediate === 'function';

const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, Math.min(ms, LONGEST_SLEEP_MS)));
const nextTurn = () => new Promise((wake) => setImmediate(wake));

/** Asks for the mapping, and withdraws the request if it has not been granted by `deadline`. */
async function tryToMap(buffer: GPUBuffer, size: number, deadline: number): Promise<boolean> {
  let settled = false;
  const mapping = buffer.mapAsync(READ, 0, size);
  const settling = Promise.allSettled([mapping]).then(() => (settled = true));
  // Dawn looks at its queue once in each turn of the event loop.
  for (let turns = 0; !settled && (turns < 2 || performance.now() < deadline); turns++) await nextTurn();
  if (settled) return mapping.then(() => true);
  buffer.unmap();
  await settling;
  return false;
}

/**
 * Maps a buffer once the work before it is done. Dawn in Node spins a whole core for as long as a mapping is pending,
 * so there it is asked for only now and then. The timers between keep a busy process alive.
 */
export async function mapForReading(buffer: GPUBuffer, size: number, predictedMs: number): Promise<void> {
  if (!inNode) return buffer.mapAsync(READ, 0, size);
  const start = performance.now();
  if (predictedMs > 2 * SPIN_MS) await sleep(predictedMs * FIRST_SLEEP_SHARE);
  while (!(await tryToMap(buffer, size, start + SPIN_MS))) await sleep((performance.now() - start) * LOOK_SHARE);
}
