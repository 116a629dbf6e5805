import { arrayTypeOf, bytesPerElement, type NumberArray } from '../../shared/kernel/arrays.js';
import type { Device, DeviceSession, SessionOptions } from '../../shared/schedule/device.js';
import type { Job } from '../../shared/schedule/job.js';
import { MOST_JOB_BYTES, VERSION } from '../protocol.js';
import { type PortableCode, portableCodeOf } from './code.js';
import type { Link } from './link.js';
import { PageUploader } from './pages.js';
import { ClusterSession } from './session.js';

function bytesIn({ arrays }: Job): number {
  let bytes = 0;
  for (const { data, reduce } of arrays) {
    const array = data as NumberArray;
    bytes += array.length * bytesPerElement(reduce ? 'Float64Array' : arrayTypeOf(array));
  }
  return bytes;
}

/** All the workers of a cluster, as one device. */
export class ClusterDevice implements Device {
  readonly kind = 'remote';
  readonly software = false;
  readonly ownMemory = false;
  private readonly uploader: PageUploader;

  constructor(
    readonly name: string,
    private readonly link: Link,
  ) {
    this.uploader = new PageUploader(link.redis);
  }

  get workers(): number {
    return this.link.workers.length;
  }

  /** Having no workers is no refusal, since some may join while the job runs. */
  refusal(job: Job): string | undefined {
    const { workers, otherVersions } = this.link;
    if (workers.length === 0 && otherVersions.length > 0) {
      return `its workers run Tandem ${otherVersions.join(' and ')}, and this program runs ${VERSION}. Install one version on both`;
    }
    const portable = portableCodeOf(job);
    if (typeof portable === 'string') return portable;
    if (bytesIn(job) > MOST_JOB_BYTES) return `the job's arrays are over the limit of ${MOST_JOB_BYTES / 2 ** 20} MiB`;
    const { code } = portable;
    if (code.kind === 'module' && !workers.every(({ modules }) => modules.includes(code.module))) {
      return 'not every worker was started with --module and an identical copy of that file';
    }
    return undefined;
  }

  isWarm(): boolean {
    return true;
  }

  open(job: Job, options: SessionOptions): DeviceSession {
    return new ClusterSession(job, portableCodeOf(job) as PortableCode, options, this.link, this.uploader);
  }

  close(): Promise<void> {
    return this.link.close();
  }
}
