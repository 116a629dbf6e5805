import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { MessageChannel, receiveMessageOnPort, type MessagePort, type Worker } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { WorkerLostError } from '../../shared/errors/index.js';
import type { Thread, ThreadEvents, ThreadHost } from '../pool/host.js';
import type { Reply, Request } from '../pool/protocol.js';
import { workerExecArgv } from './exec-argv.js';
import type { OutputNotice, ServeTask } from './messages.js';
import { workerFile } from './worker-file.js';

/** How long a thread that is being ended may take to hand over what it has printed. */
const OUTPUT_GRACE_MS = 200;

const BUNDLING_HINT = "If the app is bundled, mark 'tandem-compute' as external.";

/** A pool of one, so that a thread can be addressed and ended by itself. */
function createPiscina(): Piscina<ServeTask, void> {
  if (!workerFile || !existsSync(workerFile)) throw new Error(`its file ${workerFile ?? 'worker.js'} is missing`);
  // Loaded here, so that a program which starts no thread does not pay for it, and bundlers leave it alone.
  const piscina = createRequire(workerFile)('piscina') as { Piscina: typeof Piscina };
  return new piscina.Piscina({
    filename: workerFile.href,
    name: 'serve',
    minThreads: 0,
    maxThreads: 1,
    idleTimeout: Infinity,
    atomics: 'disabled',
    recordTiming: false,
    execArgv: workerExecArgv(process.execArgv),
  });
}

function describeLoss(started: boolean, cause: unknown, exitCode?: number): Error {
  const detail = cause instanceof Error ? cause.message : String(cause);
  if (!started) return new WorkerLostError(`A worker could not start: ${detail}. ${BUNDLING_HINT}`, { cause });
  if (cause === undefined) return new WorkerLostError(`A worker exited with code ${exitCode} while it had work.`);
  if ((cause as { code?: unknown } | null)?.code === 'ERR_WORKER_OUT_OF_MEMORY') {
    return new WorkerLostError("A worker ran out of memory. Node's --max-old-space-size sets the limit.", { cause });
  }
  return new WorkerLostError(`A worker died of an uncaught error: ${detail}`, { cause });
}

class NodeThread implements Thread {
  private readonly port: MessagePort;
  private worker: Worker | undefined;
  private started = false;
  private held = false;
  private gone = false;
  private outputPending = false;
  private onOutputFlushed: (() => void) | undefined;

  constructor(private readonly events: ThreadEvents) {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    port1.on('message', (message) => this.receive(message));
    port1.unref();
    this.launch(port2).catch((cause) => this.lose(cause));
  }

  post(request: Request, transfer?: ArrayBuffer[]): void {
    this.port.postMessage(request, transfer);
  }

  hold(held: boolean): void {
    this.held = held;
    // The worker, not the port: a dying worker's port closes before its exit is told.
    if (held || this.outputPending) this.worker?.ref();
    else this.worker?.unref();
  }

  async terminate(): Promise<void> {
    if (this.outputPending) {
      await new Promise<void>((resolve) => {
        this.onOutputFlushed = resolve;
        setTimeout(resolve, OUTPUT_GRACE_MS).unref();
      });
    }
    const { worker } = this;
    this.worker = undefined;
    this.gone = true;
    await worker?.terminate();
    this.port.close();
  }

  private async launch(port: MessagePort): Promise<void> {
    const piscina = createPiscina();
    let failure: unknown;
    // The worker's own events say the same, and also come when piscina has no task on it.
    piscina.on('error', (error) => (failure ??= error));
    const serving = piscina.run({ port }, { transferList: [port] as never });
    const worker = (this.worker = piscina.threads[0]);
    worker?.on('error', (error) => (failure ??= error));
    worker?.on('exit', (code) => {
      // With its task still queued, piscina would start one failing thread after another.
      void piscina.destroy();
      this.lose(failure, code);
    });
    await serving;
    this.markStarted();
  }

  private markStarted(): void {
    if (this.started) return;
    this.started = true;
    this.events.ready();
  }

  private receive(message: Reply | OutputNotice): void {
    this.markStarted();
    if (message.channel !== 'output') return this.events.message(message);
    this.outputPending = message.pending;
    this.hold(this.held);
    if (!message.pending) this.onOutputFlushed?.();
  }

  private lose(cause: unknown, exitCode?: number): void {
    if (this.gone) return;
    this.gone = true;
    // Work that the thread finished before it died still counts.
    for (let entry; (entry = receiveMessageOnPort(this.port));) this.receive(entry.message);
    this.port.close();
    void this.worker?.terminate();
    this.worker = undefined;
    const error = describeLoss(this.started, cause, exitCode);
    // No task is left to carry the error, as when a stray timer throws.
    if (this.started && !this.held && cause !== undefined) process.emitWarning(error);
    this.events.lost(error);
  }
}

export const threadHost: ThreadHost = {
  cores: availableParallelism(),
  sharedMemory: true,
  start: (events) => new NodeThread(events),
};
