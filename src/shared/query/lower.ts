import { ArrayHandle } from '../kernel/arrays.js';
import { type Builder, type Flow, flowOf } from './builder.js';
import type { Claim, Offer } from './engine.js';
import { engines } from './engines.js';
import { demandsOf, lowerStep } from './lower-step.js';
import { lowerTerminal, type Run } from './lower-terminal.js';
import type { Plan, Terminal } from './plan.js';
import type { Rows } from './run/rows.js';
import { rowsOfSource } from './sources.js';

/** Turns a plan and its terminal into passes and claims. Nothing runs until the result is called. */
export function lowerToResult(builder: Builder, plan: Plan, terminal: Terminal): Run {
  const lowered = lower(builder, plan, terminal);
  return typeof lowered === 'function' ? lowered : lowerTerminal(builder, lowered, terminal);
}

export function lowerToRows(builder: Builder, plan: Plan): Rows {
  return builder.rows(lowerToFlow(builder, plan));
}

function lowerToFlow(builder: Builder, plan: Plan): Flow {
  return lower(builder, plan, undefined) as Flow;
}

/** Gives a function only if an engine has taken the terminal. */
function lower(builder: Builder, plan: Plan, terminal: Terminal | undefined): Flow | Run {
  const { source, steps } = plan;
  if (source.kind === 'data' && source.data instanceof ArrayHandle) builder.arrays.push(source.data);
  const demands = demandsOf(steps);
  const flowOfOther = (other: Plan) => lowerToFlow(builder, other);
  let flow = flowOf(rowsOfSource(source));
  for (let at = 0; at < steps.length + Number(terminal !== undefined);) {
    const claim = findClaim(builder, flow, { ...plan, steps: steps.slice(at) }, terminal, demands[at]);
    if (claim && 'result' in claim) return claim.result;
    if (claim) flow = flowOf(claim.rows, orderAfter(flow, steps.slice(at, at + claim.taken)));
    else if (steps[at]) flow = lowerStep(flow, steps[at], { builder, demand: demands[at], flowOfOther });
    at += claim?.taken ?? 1;
  }
  return flow;
}

function findClaim(builder: Builder, flow: Flow, rest: Plan, terminal: Terminal | undefined, demand = Infinity) {
  let input: Rows | undefined;
  const { settings } = builder;
  const offer: Offer = {
    // The other side of a zip or a join keeps the meaning of its own functions.
    settings: rest.options.precision === 'f32' ? { ...settings, precision: 'f32' } : settings,
    createDeviceArray: builder.createDeviceArray,
    steps: rest.steps,
    terminal,
    ordered: flow.ordered,
    peek: flow.stages.length === 0 ? flow.rows : undefined,
    input: () => (input ??= builder.rows(flow, demand)),
    rowsOf: (other) => lowerToRows(builder, other),
    takeProgress: () => builder.takeProgress(),
  };
  for (const engine of engines) {
    const answer = engine(offer);
    if (answer && 'refused' in answer) builder.noteRefusal(answer.refused);
    else if (answer) return accept(builder, answer);
  }
  return undefined;
}

function accept(builder: Builder, claim: Claim): Claim {
  for (const { steps, how } of claim.placements) builder.place(steps, how);
  builder.arrays.push(...claim.arrays);
  return claim;
}

function orderAfter(flow: Flow, steps: Plan['steps']): boolean {
  const setting = steps.findLast(({ kind }) => kind === 'ordered' || kind === 'unordered' || kind === 'sort');
  return setting ? setting.kind !== 'unordered' : flow.ordered;
}
