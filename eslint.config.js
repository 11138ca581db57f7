const { readdirSync } = require('node:fs');
const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const importX = require('eslint-plugin-import-x');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** A part of src/ may import those before it, and none after it. */
const LAYERS = [
  'language',
  'inheritance',
  'diagnostics',
  'templates',
  'responses',
  'decorators',
  'container',
  'adapters',
  'display',
  'mail',
  'routing',
  'forms',
  'views',
  'checker',
  'app',
];
/** The folders of src/shortcuts/, by the layer that each belongs to. */
const SHORTCUTS = { adapters: ['koa', 'typeorm'], routing: ['routing'], views: ['views'] };
const foldersOf = (layer) => [
  layer,
  ...(SHORTCUTS[layer] ?? []).map((name) => `shortcuts/${name}`),
];
const OUTSIDE = ['admin', 'auth', 'cli', 'testing'];
/** What a part outside the core may import directly, besides index.ts. */
const SHARED = {
  admin: ['language', 'diagnostics', 'display', 'internal.ts'],
  auth: ['language', 'diagnostics', 'internal.ts', 'admin'],
  cli: [
    'auth',
    'checker/compiler/run-tsc.ts',
    'diagnostics',
    'forms/fields/address.ts',
    'language',
    'adapters/pug/pug-engine.ts',
  ],
  testing: ['auth/passwords/hashing.ts'],
};

const zones = [
  ...LAYERS.map((layer, index) => ({
    target: foldersOf(layer).map((name) => `src/${name}`),
    from: 'src',
    except: LAYERS.slice(0, index + 1)
      .flatMap(foldersOf)
      .map((name) => `./${name}`),
    message: `${layer}/ may import only the layers before it in eslint.config.js.`,
  })),
  ...OUTSIDE.map((part) => ({
    target: `src/${part}`,
    from: 'src',
    except: [part, 'index.ts', ...(SHARED[part] ?? [])].map((name) => `./${name}`),
    message: `${part}/ may import only index.ts, and what SHARED lists in eslint.config.js.`,
  })),
  {
    target: readdirSync(`${__dirname}/src`)
      .filter((name) => !OUTSIDE.includes(name) && !LAYERS.includes(name))
      .map((name) => `src/${name}`),
    from: OUTSIDE.map((part) => `src/${part}`),
    message: 'The core must not load what is built on it.',
  },
];

module.exports = defineConfig(
  { ignores: ['**/dist/', 'coverage/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['templates/**/*.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [importX.createNodeResolver({ extensions: ['.ts', '.js'] })],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-restricted-imports': [
        'error',
        {
          patterns: [
            { regex: '^koa-heirloom', message: 'Import by path, which the layer rule can see.' },
            {
              regex: '^typeorm($|/)',
              allowTypeImports: true,
              message: "Go through the app's own data source: there may be two copies of TypeORM.",
            },
          ],
        },
      ],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { basePath: __dirname, zones }],
    },
  },
  {
    // An entity that apps list has to be declared with the app's TypeORM, which is the peer.
    files: ['src/{admin,auth}/entities/*.ts'],
    rules: { '@typescript-eslint/no-restricted-imports': 'off' },
  },
  {
    files: ['test/**/*.ts', 'sample-app/test/**/*.ts'],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
);
