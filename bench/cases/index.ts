import type { Case } from '../harness/types.js';
import { cluster } from './cluster.js';
import { devices } from './devices.js';
import { kernels } from './kernels.js';
import { kmeansCase } from './kmeans.js';
import { cheapFunction, cheapKernel, tinyCall } from './overhead.js';
import { filterSum, sort } from './queries.js';
import { compile, raytracer, twoWorkers } from './raytracer.js';
import { scaling } from './scaling.js';
import { tasks } from './tasks.js';
import { wgslCase } from './wgsl.js';

export const CASES: readonly Case[] = [
  kmeansCase,
  raytracer,
  twoWorkers,
  filterSum,
  kernels,
  sort,
  tasks,
  wgslCase,
  compile,
  cheapKernel,
  cheapFunction,
  tinyCall,
  scaling,
  devices,
  cluster,
];
