import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const SHARED = ['errors', 'task', 'kernel', 'schedule', 'loops', 'query'];
const FOLDERS = [...SHARED, 'cpu', 'gpu', 'api', 'cluster', 'table', 'workloads', 'cli'];
const PROGRAM_IMPORTS = ['workloads', 'cluster', 'table'];

/** What each layer may import, beside itself and `errors`. docs/architecture.md explains the table. */
const LAYERS = {
  'src/shared/errors': [],
  'src/shared/task': [],
  'src/shared/kernel': [],
  'src/shared/schedule': ['task', 'kernel'],
  'src/shared/loops': ['task', 'kernel', 'schedule'],
  'src/shared/query': ['task', 'kernel', 'schedule', 'loops'],
  'src/cpu': SHARED,
  'src/gpu': SHARED,
  'src/api': [...SHARED, 'cpu', 'gpu'],
  'src/cluster': [...SHARED, 'cpu', 'gpu', 'api'],
  'src/table': [],
  'src/workloads': [],
  'src/cli': PROGRAM_IMPORTS,
  bench: PROGRAM_IMPORTS,
  playground: PROGRAM_IMPORTS,
  examples: [],
};
const PORTABLE = /^(src\/(shared|table|workloads)|playground)/;
const BELOW_THE_API = /^src\/(shared|cpu|gpu|api|table)/;

function layerRules([layer, allowed]) {
  const own = layer.split('/').at(-1);
  const banned = FOLDERS.filter((folder) => folder !== own && folder !== 'errors' && !allowed.includes(folder));
  const patterns = [
    {
      regex: `^(\\.\\./)+(src/)?(shared/)?(${banned.join('|')})/`,
      message: `${layer} may import: ${['errors', ...allowed].join(', ')}.`,
    },
  ];
  if (PORTABLE.test(layer)) patterns.push({ regex: '^node:', message: `${layer} also runs in browsers.` });
  if (BELOW_THE_API.test(layer)) patterns.push({ regex: '^tandem-compute', message: `${layer} is below the API.` });
  const hostGlobals = layer.startsWith('src/shared') ? ['window', 'document', 'navigator', 'process', 'Worker'] : [];
  return {
    files: [`${layer}/**`],
    ignores: ['playground/vite.config.*'],
    rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-globals': ['error', ...hostGlobals] },
  };
}

export default [
  { ignores: ['**/dist', 'coverage', 'out', '.cache'] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  ...Object.entries(LAYERS)
    .map(layerRules)
    .map((config) => ({ ...config, files: config.files.map((glob) => `${glob}/*.{ts,js}`) })),
];
