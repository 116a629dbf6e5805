import type { Backend, TaskReport, TraceData } from 'tandem-compute';
import type { Problem } from './problem.js';

export const PICTURE = { width: 640, height: 360 };

/** What the page can ask of the sandbox, one thing at a time. */
export interface Service {
  load(code: string): { wgsl: string; notes: string[]; animated: boolean };
  /** `began` is when the trace did, in milliseconds since 1970. */
  draw(frame: { backend: Backend; time: number }): Promise<{
    pixels: Uint8ClampedArray<ArrayBuffer>;
    report: TaskReport;
    trace: TraceData;
    began: number;
  }>;
}

export type Input<Method extends keyof Service> = Parameters<Service[Method]>[0];
export type Output<Method extends keyof Service> = Awaited<ReturnType<Service[Method]>>;
export type Request = { [Method in keyof Service]: { method: Method; input: Input<Method> } }[keyof Service];
export type Reply<Value = unknown> = { value: Value } | { problem: Problem };
