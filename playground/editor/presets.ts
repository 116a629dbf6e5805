const JULIA = `// shade gives the colour [r, g, b] of the point (x, y).
// y runs from -1 to 1, and time is in seconds.
const shade = kernel((x, y, time) => {
  const cx = -0.79 + 0.02 * Math.cos(time / 2);
  const cy = 0.16 + 0.02 * Math.sin(time / 2);

  let steps = 0;
  while (steps < 120 && x * x + y * y < 64) {
    [x, y] = [x * x - y * y + cx, 2 * x * y + cy];
    steps++;
  }
  if (steps === 120) return [1, 0.96, 0.85];

  const smooth = steps - Math.log2(Math.log2(x * x + y * y));
  const glow = Math.max(smooth + 3, 0) / 70;
  const blue = 0.1 + 0.7 * Math.sqrt(glow);
  return [1.4 * glow * glow, 0.9 * glow, blue];
});
`;

const PLASMA = `// A helper is listed after the kernel that calls it.
const wave = (phase) => 0.5 + 0.5 * Math.cos(phase);

const shade = kernel(
  (x, y, time) => {
    const v =
      Math.sin(3 * x + time) +
      Math.sin(4 * y - time / 2) +
      Math.sin(5 * Math.hypot(x, y) - time);
    return [wave(v), wave(v + 1.2), wave(v + 2.4)];
  },
  () => [wave],
);
`;

const METABALLS = `// Listed data can be objects and arrays too.
const balls = [
  { speed: 0.7, size: 0.07, r: 1.0, g: 0.25, b: 0.6 },
  { speed: -0.9, size: 0.05, r: 0.2, g: 0.6, b: 1.0 },
  { speed: 1.3, size: 0.04, r: 0.1, g: 0.9, b: 0.6 },
];

const shade = kernel(
  (x, y, time) => {
    const light = { r: 0, g: 0, b: 0 };
    for (const ball of balls) {
      const dx = x - Math.sin(ball.speed * (time + 2));
      const dy = y - 0.5 * Math.cos(1.7 * ball.speed * time);
      const field = ball.size / (dx * dx + dy * dy + 0.001);
      light.r += field * ball.r;
      light.g += field * ball.g;
      light.b += field * ball.b;
    }
    return [light.r, light.g, light.b];
  },
  () => [balls],
);
`;

const CELLS = `// random(seed, counter) is the same on every backend.
// Without a time parameter, the picture is drawn once.
const shade = kernel(
  (x, y) => {
    let nearest = 9;
    let owner = 0;
    for (let site = 0; site < 64; site++) {
      const dx = x - (3.6 * random(1, site) - 1.8);
      const dy = y - (2 * random(2, site) - 1);
      const distance = dx * dx + dy * dy;
      if (distance < nearest) {
        nearest = distance;
        owner = site;
      }
    }
    const light = 1 - 2 * Math.sqrt(nearest);
    return [light * random(3, owner), light * 0.6, light];
  },
  () => [random],
);
`;

export const PRESETS = [
  ['Julia set', JULIA],
  ['Plasma', PLASMA],
  ['Metaballs', METABALLS],
  ['Voronoi cells', CELLS],
] as const;
