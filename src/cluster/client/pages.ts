import type { Redis } from 'ioredis';
import type { Span } from '../../shared/kernel/arrays.js';
import { EXPIRY_MS, hashOf, KEYS, PAGE_BYTES } from '../protocol.js';

export interface Page {
  readonly hash: string;
  readonly bytes: Uint8Array;
}

/** Bytes that do not change, cut into pages that are hashed when first needed. */
export class PagedBytes {
  private readonly pages: Page[] = [];

  constructor(readonly bytes: Uint8Array) {}

  covering({ from, to }: Span): { firstPage: number; pages: Page[] } {
    const firstPage = Math.floor(from / PAGE_BYTES);
    const count = from < to ? Math.ceil(to / PAGE_BYTES) - firstPage : 0;
    return { firstPage, pages: Array.from({ length: count }, (_, at) => this.page(firstPage + at)) };
  }

  private page(number: number): Page {
    const bytes = this.bytes.subarray(number * PAGE_BYTES, (number + 1) * PAGE_BYTES);
    return (this.pages[number] ??= { hash: hashOf(bytes), bytes });
  }
}

/** Puts pages in Redis, unless they are there already. */
export class PageUploader {
  private readonly underway = new Map<string, Promise<number>>();

  constructor(private readonly redis: Redis) {}

  /** Gives how many bytes had to be sent. */
  async ensure(pages: readonly Page[]): Promise<number> {
    const sent = await Promise.all(
      pages.map((page) => this.underway.get(page.hash)?.then(() => 0) ?? this.begin(page)),
    );
    return sent.reduce((sum, bytes) => sum + bytes, 0);
  }

  private begin(page: Page): Promise<number> {
    const upload = this.upload(page).finally(() => this.underway.delete(page.hash));
    this.underway.set(page.hash, upload);
    return upload;
  }

  private async upload({ hash, bytes }: Page): Promise<number> {
    if (await this.redis.pexpire(KEYS.page(hash), EXPIRY_MS.page)) return 0;
    const copy = Buffer.from(bytes);
    // A cancelled job hands its arrays back at once, so they may have changed since they were hashed.
    if (hashOf(copy) === hash) await this.redis.set(KEYS.page(hash), copy, 'PX', EXPIRY_MS.page);
    return copy.length;
  }
}
