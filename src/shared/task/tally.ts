import type { DeviceReport, TaskReport } from './control.js';

/** A parent of a thousand loops must not list a thousand reasons. */
const MOST_REASONS = 4;

/** The running sum behind a task's report. */
export class Tally {
  readonly #reasons: string[] = [];
  readonly #devices: DeviceReport[] = [];

  add(reason: string, devices: readonly DeviceReport[]): void {
    this.#addReason(reason);
    for (const device of devices) this.#addDevice(device);
  }

  absorb(other: Tally): void {
    for (const reason of other.#reasons) this.#addReason(reason);
    for (const device of other.#devices) this.#addDevice(device);
  }

  report(ms: number): TaskReport {
    return { ms, reason: this.#reasons.join('; '), devices: this.#devices.map((device) => ({ ...device })) };
  }

  #addReason(reason: string): void {
    if (reason && this.#reasons.length < MOST_REASONS && !this.#reasons.includes(reason)) this.#reasons.push(reason);
  }

  #addDevice(device: DeviceReport): void {
    const sum = this.#devices.find(({ name, path }) => name === device.name && path === device.path);
    if (!sum) {
      this.#devices.push({ ...device });
      return;
    }
    sum.iterations += device.iterations;
    sum.chunks += device.chunks;
    sum.ms += device.ms;
  }
}
