import { parallelFor } from 'tandem-compute';

export async function nestedLoop() {
  const loop = parallelFor(0, 10, () => {}, { force: true });
  await loop;
  return loop.report.devices.map(({ name }) => name);
}
