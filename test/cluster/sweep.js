export function square(i, { out, total, scale, failAt }) {
  if (i === failAt) throw Object.assign(new RangeError('bad parameter'), { code: 42 });
  out[(i * 7) % out.length] = i * i * scale.by;
  total[0] += i;
}

export function stamp(i, { bytes }) {
  bytes.writeUInt16BE(i, 2 * i);
}
