import type { Parcel } from '../../shared/kernel/travel/parcel.js';
import { lend } from '../memory/loan.js';
import { Board } from './board.js';
import type { ContextSignal } from './context.js';
import { faultOutcome, Invocation, type Surroundings } from './invocation.js';
import type { CallReply, CallRequest, Outcome, RunRequest } from './messages.js';
import { PatchReader } from './patches.js';
import { reasonFromText } from './reason.js';

const NO_VIEWS: readonly ArrayBufferView[] = [];

/** What the calls on one worker share. */
interface Desk {
  post(reply: CallReply): void;
  /** Who waits for each child that was sent away. */
  readonly children: Map<number, (outcome: Outcome) => void>;
  lastChild: number;
  /** Without shared memory: the calls that a cancel may come for. */
  readonly cancelable: Map<number, ServedCall>;
}

/** Calls `next` once pending microtasks have run. */
function afterMicrotasks(next: () => void): void {
  if (typeof setImmediate === 'function') return void setImmediate(next);
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    next();
  };
  port2.postMessage(undefined);
}

class ServedBatch {
  readonly board: Board | undefined;
  drained = false;
  /** The call that returned a promise, while the batch waits to see whether that settles at once. */
  private pausedFor: ServedCall | undefined;
  private wakeUpIsSet = false;
  private readonly parcels: PatchReader;
  private next = 0;

  constructor(
    readonly desk: Desk,
    readonly request: RunRequest,
  ) {
    this.board = request.board && new Board(request.board);
    this.parcels = new PatchReader(request.parcels);
  }

  run(): void {
    const { parcels } = this;
    const { views, firstSlot, ticket } = this.request;
    this.pausedFor = undefined;
    while (parcels.advance()) {
      const position = this.next++;
      if (this.board && !this.board.start(firstSlot + position)) continue;
      const call = new ServedCall(this, position);
      new Invocation(call).start(parcels, views[position] ?? NO_VIEWS);
      // The rest of an async body may be long. Until it has run, the calls behind it stay free to be withdrawn.
      if (!call.ended) return this.pause(call);
    }
    this.drained = true;
    this.desk.post({ channel: 'call', kind: 'drained', ticket });
  }

  callEnded(call: ServedCall): void {
    if (this.pausedFor === call) this.run();
  }

  private pause(call: ServedCall): void {
    this.pausedFor = call;
    if (this.wakeUpIsSet) return;
    this.wakeUpIsSet = true;
    afterMicrotasks(() => {
      this.wakeUpIsSet = false;
      if (this.pausedFor) this.run();
    });
  }
}

class ServedSignal implements ContextSignal {
  readonly #call: ServedCall;
  #reason: unknown;

  constructor(call: ServedCall) {
    this.#call = call;
  }

  get aborted(): boolean {
    return this.#call.isCanceled;
  }

  get reason(): unknown {
    if (this.#reason === undefined && this.aborted) this.#reason = reasonFromText(this.#call.reasonText);
    return this.#reason;
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }
}

class ServedCall implements Surroundings {
  ended = false;
  /** Without shared memory: the reason that a cancel brought. */
  postedReason: string | undefined;
  private readonly ticket: number;
  private readonly slot: number;
  private madeSignal: ContextSignal | undefined;

  constructor(
    private readonly batch: ServedBatch,
    private readonly position: number,
  ) {
    this.ticket = batch.request.ticket + position;
    this.slot = batch.request.firstSlot + position;
    if (batch.board) return;
    batch.desk.cancelable.set(this.ticket, this);
    batch.desk.post({ channel: 'call', kind: 'started', ticket: this.ticket });
  }

  get signal(): ContextSignal {
    return (this.madeSignal ??= new ServedSignal(this));
  }

  get isCanceled(): boolean {
    return this.batch.board?.isCanceled(this.slot) ?? this.postedReason !== undefined;
  }

  get reasonText(): string {
    return this.postedReason ?? this.batch.board!.reasonText(this.slot);
  }

  sendAway({ contents, arrays }: Parcel): Promise<Outcome> | undefined {
    const { desk, board, request } = this.batch;
    if (!request.hasPeers || (!board && arrays.length > 0)) return undefined;
    // The parent's arrays are shared already, and pass as they are. Only those made on this worker are mirrored.
    const loan = lend(arrays);
    const child = ++desk.lastChild;
    desk.post({ channel: 'call', kind: 'spawn', ticket: this.ticket, child, parcel: contents, views: loan.views });
    return new Promise<Outcome>((resolve) => desk.children.set(child, resolve)).finally(() => loan.release());
  }

  waitsForChildren(): void {
    this.batch.desk.post({ channel: 'call', kind: 'waitingForChildren', ticket: this.ticket });
  }

  end(outcome: Outcome, hadChildren: boolean): void {
    const { board, drained } = this.batch;
    this.ended = true;
    // The calling thread reads the board only until the batch has drained.
    const fitsBoard = board && !drained && !hadChildren && outcome.status === 'completed';
    if (!fitsBoard || !board.writeResult(this.slot, outcome.value, outcome.ms)) this.postEnd(outcome);
    this.batch.callEnded(this);
  }

  private postEnd(outcome: Outcome): void {
    const { desk, board, request } = this.batch;
    const { ticket } = this;
    if (!board) desk.cancelable.delete(ticket);
    try {
      desk.post({
        channel: 'call',
        kind: 'ended',
        ticket,
        outcome,
        views: board ? undefined : request.views[this.position],
      });
    } catch (error) {
      desk.post({ channel: 'call', kind: 'ended', ticket, outcome: faultOutcome(error) });
    }
  }
}

/** The worker's side of `Task.run`. */
export function serveCalls(post: (reply: CallReply) => void): (request: CallRequest) => void {
  const desk: Desk = { post, children: new Map(), lastChild: 0, cancelable: new Map() };
  return (request) => {
    switch (request.kind) {
      case 'run':
        return new ServedBatch(desk, request).run();
      case 'childEnded':
        desk.children.get(request.child)!(request.outcome);
        return void desk.children.delete(request.child);
      case 'cancel': {
        const call = desk.cancelable.get(request.ticket);
        if (call) call.postedReason = request.reason;
        return post({ channel: 'call', kind: 'sawCancel', ticket: request.ticket });
      }
    }
  };
}
