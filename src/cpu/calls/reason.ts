import { decodeError, encodeError } from '../../shared/errors/transport.js';
import { abortError } from '../../shared/task/cancellation.js';

/** A cancel's reason as text, which a busy worker can read from shared memory. Empty if it has no such form. */
export function reasonToText(reason: unknown): string {
  try {
    return JSON.stringify(encodeError(reason), (key, value) => (key === 'stack' ? undefined : value));
  } catch {
    return '';
  }
}

export function reasonFromText(text: string): unknown {
  try {
    return decodeError(JSON.parse(text));
  } catch {
    return abortError('The task was canceled.');
  }
}
