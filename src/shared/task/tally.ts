import type { DeviceKind, DeviceReport, ExecutionPath, TaskReport, Venue } from './control.js';

/** A parent of a thousand loops must not list a thousand reasons. */
const MOST_REASONS = 4;

export function callsAt({ name }: Venue, calls: number, ms: number): DeviceReport {
  return { name, kind: 'cpu', path: 'js', iterations: calls, chunks: calls, ms };
}

/** The running sum behind a task's report. Most tasks have one reason and one device, and those take one object. */
export class Tally {
  readonly #reason: string;
  #laterReasons: string[] | undefined;
  #name: string | undefined;
  #kind: DeviceKind = 'cpu';
  #path: ExecutionPath = 'js';
  #iterations = 0;
  #chunks = 0;
  #ms = 0;
  /** Sums for the other devices. */
  #next: Tally | undefined;

  constructor(reason: string) {
    this.#reason = reason;
  }

  get reasons(): string[] {
    return [this.#reason, ...(this.#laterReasons ?? [])];
  }

  get devices(): DeviceReport[] {
    if (this.#name === undefined) return [];
    const sums = { iterations: this.#iterations, chunks: this.#chunks, ms: this.#ms };
    return [{ name: this.#name, kind: this.#kind, path: this.#path, ...sums }, ...(this.#next?.devices ?? [])];
  }

  addReason(reason: string): void {
    if (!reason || reason === this.#reason) return;
    const later = (this.#laterReasons ??= []);
    if (later.length + 1 < MOST_REASONS && !later.includes(reason)) later.push(reason);
  }

  addDevice(device: DeviceReport): void {
    if (this.#name === undefined) {
      this.#name = device.name;
      this.#kind = device.kind;
      this.#path = device.path;
    } else if (this.#name !== device.name || this.#path !== device.path) {
      return (this.#next ??= new Tally('')).addDevice(device);
    }
    this.#iterations += device.iterations;
    this.#chunks += device.chunks;
    this.#ms += device.ms;
  }

  report(ms: number): TaskReport {
    return { ms, reason: this.reasons.filter(Boolean).join('; '), devices: this.devices };
  }
}
