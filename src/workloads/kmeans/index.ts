export type { KMeansData } from './input.js';
export { kmeans, type KMeansIteration, type KMeansOptions, type KMeansResult } from './kmeans.js';
