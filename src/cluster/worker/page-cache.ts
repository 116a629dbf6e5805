import type { Redis } from 'ioredis';
import { hashOf, KEYS } from '../protocol.js';

const CACHE_BYTES = 2 ** 30;

/** Read-only inputs, fetched once. The least recently used are forgotten first. */
export class PageCache {
  private readonly pages = new Map<string, Buffer>();
  private bytes = 0;

  constructor(private readonly redis: Redis) {}

  async get(hash: string): Promise<Buffer> {
    const page = this.pages.get(hash) ?? (await this.fetch(hash));
    if (!this.pages.delete(hash)) this.bytes += page.length;
    this.pages.set(hash, page);
    for (const [oldest, { length }] of this.pages) {
      if (this.bytes <= CACHE_BYTES) break;
      this.pages.delete(oldest);
      this.bytes -= length;
    }
    return page;
  }

  private async fetch(hash: string): Promise<Buffer> {
    const page = await this.redis.getBuffer(KEYS.page(hash));
    if (!page) throw new Error('an input is no longer in Redis, which may be short of memory');
    if (hashOf(page) !== hash) throw new Error('an input in Redis does not match its hash');
    return page;
  }
}
