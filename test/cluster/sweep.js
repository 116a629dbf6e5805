export function square(i, { out, total, scale, failAt }) {
  if (i === failAt) throw Object.assign(new RangeError('bad parameter'), { code: 42 });
  out[(i * 7) % out.length] = i * i * scale.by;
  total[0] += i;
}
