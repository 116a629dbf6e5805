import { bundle } from '../../scripts/bundle.js';

export default async function buildOnce() {
  await bundle();
}
