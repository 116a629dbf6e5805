import { encodeThrown } from '../../shared/kernel/travel/results.js';
import type { ChunkEvent } from '../../shared/schedule/device.js';
import type { PostReply } from '../pool/protocol.js';
import { takeTicket, type Done, type JobRequest, type RoundRequest, type Setup } from '../sessions/messages.js';
import type { Share } from '../share/share.js';
import { addThrown, closeTally, newTally, type Tally } from '../share/tally.js';
import { Turn, type TurnRules } from '../share/turn.js';
import { receiveSetup, type Stint } from './stints.js';

/** After this long in one round, a worker with mail leaves to read it, and is invited again. So jobs take turns. */
const TURN_MS = 20;

interface Surroundings {
  readonly post: PostReply;
  hasMail(): boolean;
}

type Answer = Omit<Done, 'channel' | 'kind' | 'ticket'>;

/** One job on this worker. Its requests take effect one after another, even where a body awaits. */
class Session {
  private stint: Stint | undefined;
  private share: Share | undefined;
  private busy: Promise<void> | undefined;

  constructor(
    private readonly start: () => Stint,
    private readonly around: Surroundings,
  ) {}

  enqueue(step: () => Promise<void> | void): void {
    const running = this.busy ? this.busy.then(step) : step();
    if (!running) return;
    const busy = (this.busy = running.then(() => {
      if (this.busy === busy) this.busy = undefined;
    }));
  }

  runRound(request: RoundRequest): Promise<void> | void {
    const { ticket, gates, work } = request;
    if (!gates) this.around.post({ channel: 'job', kind: 'entered', ticket });
    else if (!takeTicket(gates, request.worker, ticket)) return this.answer(ticket, {});
    const stint = (this.stint ??= this.start());
    const share = (this.share = stint.shareFor(work));
    const tally = newTally();
    const turn = work.division && new Turn(this.rulesFor(request, stint.width), share, tally);
    const leave = () => this.report(ticket, closeTally(tally, share.signals), turn?.wanted, stint.viewsAfter?.(work));
    const running = turn ? turn.take() : share.run(work.steps, tally, work.items);
    return running instanceof Promise ? running.then(leave) : leave();
  }

  limit(iteration: number): void {
    this.share?.signals.lower(iteration);
  }

  close(ticket: number | undefined): void {
    const last = this.stint?.close?.() ?? {};
    if (ticket === undefined) return;
    try {
      this.answer(ticket, last);
    } catch (error) {
      this.answer(ticket, { views: last.views, finish: { thrown: encodeThrown(error, []) } });
    }
  }

  private rulesFor({ ticket, work, worker, wanted, tellsChunks }: RoundRequest, width: number): TurnRules {
    const { around } = this;
    const isUp = (ms: number) => ms > TURN_MS && around.hasMail();
    const tell = ({ from, to, start, end }: ChunkEvent) => {
      const { timeOrigin } = performance;
      around.post({
        channel: 'job',
        kind: 'chunk',
        ticket,
        from,
        to,
        start: timeOrigin + start,
        end: timeOrigin + end,
      });
    };
    return { division: work.division!, width, worker, wanted, isUp, onChunk: tellsChunks ? tell : undefined };
  }

  /** An output that cannot be cloned is a fault of the job, not of the worker. */
  private report(ticket: number, tally: Tally, wanted: number | undefined, views: Done['views']): void {
    try {
      this.answer(ticket, { tally, wanted, views }, tally.partials && [tally.partials.cells.buffer as ArrayBuffer]);
    } catch (error) {
      const failed = newTally();
      addThrown(failed, encodeThrown(error, []), this.share!.signals);
      this.answer(ticket, { tally: failed });
    }
  }

  private answer(ticket: number, answer: Answer, transfer?: ArrayBuffer[]): void {
    this.around.post({ channel: 'job', kind: 'done', ticket, ...answer }, transfer);
  }
}

/** A worker's side of loops and queries. */
export function serveJobs(around: Surroundings): (request: JobRequest) => void {
  const sessions = new Map<number, Session>();
  const viewsAhead: (ArrayBufferView | undefined)[] = [];

  function withAllViews(setup: Setup): Setup {
    if (setup.kind !== 'script' || !setup.script.viewsAhead) return setup;
    return { ...setup, script: { ...setup.script, views: viewsAhead.splice(0).concat(setup.script.views) } };
  }

  function sessionFor({ session: id, setup }: RoundRequest): Session {
    if (!setup) return sessions.get(id)!;
    const session = new Session(receiveSetup(withAllViews(setup)), around);
    if (setup.kind !== 'heapKernel') sessions.set(id, session);
    return session;
  }

  return (request) => {
    if (request.kind === 'views') return void viewsAhead.splice(request.first, Infinity, ...request.views);
    const session = request.kind === 'round' ? sessionFor(request) : sessions.get(request.session)!;
    if (request.kind === 'round') return session.enqueue(() => session.runRound(request));
    if (request.kind === 'limit') return session.limit(request.iteration);
    sessions.delete(request.session);
    session.enqueue(() => session.close(request.ticket));
  };
}
