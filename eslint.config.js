import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Which folder may import which, besides `support`; see docs/architecture.md. */
const LIBRARIES = {
  support: [],
  inventory: [],
  probes: ['inventory'],
  'device-tests': ['inventory', 'probes'],
  station: ['inventory', 'probes', 'device-tests'],
  dns: [],
  dnssd: ['inventory', 'dns'],
  protocol: ['inventory'],
  agent: ['inventory', 'probes', 'dns', 'dnssd', 'protocol'],
  server: ['inventory', 'dns', 'dnssd', 'protocol'],
  dashboard: ['inventory', 'protocol'],
  installer: [],
};
const MAY_IMPORT = {
  ...LIBRARIES,
  app: Object.keys(LIBRARIES),
  cli: [...Object.keys(LIBRARIES), 'app'],
};
const FOLDERS = Object.keys(MAY_IMPORT);

const PLAIN_STATEMENTS = [
  { selector: 'SequenceExpression', message: 'Write one statement for each thing that is done.' },
  {
    selector:
      'AssignmentExpression:not(ExpressionStatement > *, ForStatement > .init, ForStatement > .update)',
    message: 'Make the assignment a statement of its own.',
  },
];

/**
 * `upwards` matches the way from one of `files` to the top folder. The selectors cover `import()`
 * too.
 */
function layer(files, upwards, barred, message) {
  const paths = barred.map((folder) => `${folder}\\u002F`).join('|') || '$';
  const selector = `[source.value=/^${upwards}(${paths})/]`;
  return {
    files: [files],
    rules: { 'no-restricted-syntax': ['error', { selector, message }, ...PLAIN_STATEMENTS] },
  };
}

const layers = [
  ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
    const barred = FOLDERS.filter((other) => ![folder, 'support', ...allowed].includes(other));
    const message = `${folder}/ may import only: ${[...new Set(['support', ...allowed])].join(', ')}.`;
    return layer(`${folder}/**`, '(\\.\\.\\u002F)+', barred, message);
  }),
  {
    files: ['server/store/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            { group: ['**/units/*'], message: 'server/store/ may not import server/units/.' },
          ],
        },
      ],
    },
  },
  layer('index.ts', '\\.\\u002F', ['cli'], 'The library may not import cli/.'),
];

export default defineConfig(
  { ignores: ['dist', '.cache', 'release'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { ignoreRestSiblings: true, argsIgnorePattern: '^_' },
      ],
    },
  },
  {
    files: ['index.ts', ...FOLDERS.map((folder) => `${folder}/**/*.{ts,tsx}`)],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  layers,
);
