import { createRuntime } from 'tandem-compute';
import { casesFor, TARGETS } from './suite.js';

const runtimes = {};

globalThis.runCase = async (name, behaviour) => {
  const target = TARGETS[name];
  const runtime = (runtimes[name] ??= createRuntime(target.runtime));
  await casesFor(target)[behaviour]({
    ...target,
    options: { ...target.options, runtime },
    isolated: crossOriginIsolated,
  });
};
