import { runKernels, runScripts } from './work.js';

const gpu = await runKernels({ backend: 'gpu' }).catch((error) => `${error.name}: ${error.message}`);
console.log(JSON.stringify({ cpu: await runKernels({ force: true }), scripts: await runScripts(), gpu }));
