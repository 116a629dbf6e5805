import { sleep, until } from '../ui/waiting.js';
import type { Problem } from './problem.js';
import type { Input, Output, Reply, Service } from './protocol.js';

/** A frame that was under way at an edit gets this long to end, before it is taken for an endless loop. */
const PATIENCE_MS = 300;

export class CodeError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.message);
  }
}

/** Runs the user's code in a worker of its own, which can be ended whatever the code is doing. */
export class Sandbox {
  #worker: Worker | undefined;
  #busy = false;

  async call<Method extends keyof Service>(method: Method, input: Input<Method>, signal: AbortSignal) {
    if (this.#busy) await sleep(PATIENCE_MS, signal);
    if (this.#busy) this.end();
    const worker = (this.#worker ??= new Worker(new URL('./sandbox-worker.ts', import.meta.url), { type: 'module' }));
    let reply!: Reply<Output<Method>>;
    await until(signal, (done) => {
      const answer = (received: typeof reply) => {
        reply = received;
        this.#busy = false;
        done();
      };
      worker.onmessage = ({ data }) => answer(data);
      worker.onerror = (event) => {
        event.preventDefault();
        this.end();
        answer({
          problem: { message: event.message || 'The worker that runs the code did not load. Reload the page.' },
        });
      };
      this.#busy = true;
      worker.postMessage({ method, input });
    });
    if ('problem' in reply) throw new CodeError(reply.problem);
    return reply.value;
  }

  end(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#busy = false;
  }
}
