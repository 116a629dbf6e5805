import { Readable } from 'node:stream';
import { crc32, createDeflate } from 'node:zlib';
import type { Picture } from 'tandem-compute/raytracer';

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
const BITS_PER_CHANNEL = 8;
const TRUE_COLOR = 2;
/** Each byte is stored as its difference from the pixel to its left, which suits smooth shading. */
const SUB_FILTER = 1;

function chunk(type: string, data: Uint8Array): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(type, 4, 'latin1');
  bytes.set(data, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
  return bytes;
}

function* filteredRows({ width, height, pixels }: Picture): Iterable<Uint8Array> {
  for (let y = 0; y < height; y++) {
    const row = new Uint8Array(1 + 3 * width);
    row[0] = SUB_FILTER;
    for (let x = 0, cell = 4 * y * width; x < width; x++, cell += 4) {
      for (let channel = 0; channel < 3; channel++) {
        row[1 + 3 * x + channel] = pixels[cell + channel] - (x > 0 ? pixels[cell - 4 + channel] : 0);
      }
    }
    yield row;
  }
}

/** An opaque picture as a PNG file, piece by piece. */
export async function* encodePng(picture: Picture): AsyncIterable<Uint8Array> {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(picture.width, 0);
  header.writeUInt32BE(picture.height, 4);
  header.set([BITS_PER_CHANNEL, TRUE_COLOR], 8);
  yield SIGNATURE;
  yield chunk('IHDR', header);
  for await (const data of Readable.from(filteredRows(picture)).pipe(createDeflate())) yield chunk('IDAT', data);
  yield chunk('IEND', new Uint8Array(0));
}
