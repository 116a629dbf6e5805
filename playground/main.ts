import { showMachine } from './shell/machine.js';
import { startRouter } from './shell/router.js';

startRouter({
  raytracer: () => import('./raytracer/page.js'),
  kmeans: () => import('./kmeans/page.js'),
  editor: () => import('./editor/page.js'),
  compare: () => import('./compare/page.js'),
});
void showMachine();
