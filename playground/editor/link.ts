// Links that people have shared must open for good. Version 1 is `v=1&code=` and the UTF-8 text in base64url, and its
// code means what docs/playground.md says. A change to either needs a new version beside this one.
const VERSION = '1';
const MOST_BYTES = 65_536;
const TOO_LONG = 'A link holds at most 64 KiB of code.';

export function encodeLink(code: string): string {
  const bytes = new TextEncoder().encode(code);
  if (bytes.length > MOST_BYTES) throw new RangeError(TOO_LONG);
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return `#/editor?v=${VERSION}&code=${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
}

/** The code in a link, if it has any. */
export function decodeLink(query: URLSearchParams): string | undefined {
  const text = query.get('code');
  if (text === null) return undefined;
  if (query.get('v') !== VERSION) {
    throw new RangeError(
      `This link is not in format ${VERSION}, the one this playground reads. Try a newer playground.`,
    );
  }
  if (text.length > Math.ceil((MOST_BYTES * 4) / 3)) throw new RangeError(TOO_LONG);
  try {
    const binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
    return new TextDecoder('utf-8', { fatal: true }).decode(Uint8Array.from(binary, (byte) => byte.charCodeAt(0)));
  } catch (cause) {
    throw new SyntaxError('This link is damaged. Ask for the whole link again.', { cause });
  }
}
