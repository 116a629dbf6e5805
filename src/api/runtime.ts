import { platform } from '#platform';
import { createCpu } from '../cpu/cpu.js';
import { BackendUnavailableError } from '../shared/errors/index.js';
import type { DeviceInfo, Engine, Runtime } from '../shared/loops/engine.js';
import { LiveTasks } from '../shared/loops/live-tasks.js';
import {
  checkOptions,
  DEFAULT_OPTION_RULES,
  type DefaultOptions,
  integerFrom,
  isObject,
  mustBe,
  type OptionRules,
} from '../shared/loops/options.js';
import type { Device, GpuSource } from '../shared/schedule/device.js';
import { JobScheduler } from '../shared/schedule/scheduler.js';
import type { Trace } from '../shared/schedule/trace.js';
import { Task } from '../shared/task/task.js';

/** A device beside the local ones, such as the result of `connectCluster`. */
export interface RemoteDevice {
  readonly name: string;
  readonly kind: 'remote';
  close(): Promise<void>;
}

/** A `GPUDevice`, described without WebGPU's types so that they need not be installed. */
interface WebGpuDevice {
  readonly queue: unknown;
  readonly lost: Promise<unknown>;
  destroy(): unknown;
}

export interface RuntimeOptions extends DefaultOptions {
  /** How many threads to use: by default one for each core. With 0, loops and queries run on the calling thread. */
  workers?: number;
  /** A `GPUDevice` of your own, or `false` for no GPU. */
  gpu?: false | WebGpuDevice;
  /** More devices. Closing the runtime closes them. */
  devices?: readonly RemoteDevice[];
}

const RUNTIME_RULES: OptionRules = {
  ...DEFAULT_OPTION_RULES,
  workers: integerFrom(0),
  gpu: mustBe('false or a GPUDevice', (value) => value === false || (isObject(value) && 'createBuffer' in value)),
  devices: mustBe(
    'a list of devices, as in [await connectCluster(…)]',
    (value) => Array.isArray(value) && value.every((device) => isObject(device) && 'open' in device),
  ),
};

const NO_GPU: GpuSource = {
  current: undefined,
  acquire: () =>
    Promise.reject(
      new BackendUnavailableError("This runtime was made with gpu: false. Leave that out, or use backend: 'cpu'."),
    ),
  close: () => Promise.resolve(),
};

/** How long `close()` waits for canceled work to notice. */
const CLOSING_GRACE_MS = 500;

type Cpu = ReturnType<typeof createCpu>;

class LocalRuntime implements Runtime, Engine {
  readonly defaults: DefaultOptions;
  readonly scheduler: JobScheduler;
  readonly live = new LiveTasks();
  readonly cpu: Cpu;
  closed = false;
  private readonly gpu: GpuSource;
  private readonly remote: readonly Device[];
  private closing: Promise<void> | undefined;

  constructor({ workers, gpu, devices = [], ...defaults }: RuntimeOptions) {
    const { threadHost: host, clock } = platform;
    this.defaults = defaults;
    this.cpu = createCpu({ workers: workers ?? host.cores, host });
    this.gpu = gpu === false ? NO_GPU : platform.gpuSource(gpu as GPUDevice | undefined);
    this.remote = [...devices] as Device[];
    const { callingThread, workers: pool } = this.cpu;
    this.scheduler = new JobScheduler({ callingThread, workers: pool, gpu: this.gpu, remote: this.remote }, clock);
  }

  get engine(): Engine {
    return this;
  }

  async devices(): Promise<DeviceInfo[]> {
    const devices = await this.scheduler.devices();
    return devices.map(({ name, kind, software }) => ({ name, kind, software }));
  }

  trace(): Trace {
    return this.scheduler.trace();
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.closed = true;
    const reason = new DOMException('The runtime was closed.', 'AbortError');
    for (const task of this.live.list()) task.cancel(reason);
    await this.cpu.close();
    await Promise.all(this.live.list().map((task) => task.wait(CLOSING_GRACE_MS)));
    await Promise.all([this.gpu, ...this.remote].map((device) => device.close()));
    // What is left is the user's own code on this thread, which nothing can stop. It may even be awaiting this call.
    for (const task of this.live.list()) Task.lifecycleOf(task).conclude('canceled', reason);
  }
}

/** Makes a set of workers and devices of its own. Nothing starts until work needs it. */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  checkOptions('createRuntime', options, RUNTIME_RULES);
  return new LocalRuntime(options);
}

/** @internal */
export function cpuOf(runtime: Runtime): Cpu {
  return (runtime as LocalRuntime).cpu;
}
