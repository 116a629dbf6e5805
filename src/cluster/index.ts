import type { RemoteDevice } from '../api/runtime.js';
import { checkOptions } from '../shared/loops/options.js';
import { ClusterDevice } from './client/device.js';
import { Link } from './client/link.js';
import { addressOf } from './redis.js';

export interface Cluster extends RemoteDevice {
  /** How many workers were there at the last look, which is twice a second. */
  readonly workers: number;
}

/**
 * Connects to the Redis that `tandem worker` processes take their work from, for `createRuntime({ devices })`.
 * Rejects with a `BackendUnavailableError` if it cannot be reached.
 */
export async function connectCluster(options: { url: string }): Promise<Cluster> {
  // The general check would quote it, password and all.
  if (typeof options === 'string') throw new TypeError('Write connectCluster({ url }), not connectCluster(url).');
  checkOptions('connectCluster', options, { url: addressOf });
  const address = addressOf(options?.url);
  return new ClusterDevice(`cluster at ${address}`, await Link.open(options.url));
}
