const typescript = require('typescript-eslint');

module.exports = [
  typescript.configs.base,
  {
    files: ['**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    // A promise counts as true, so a password check that lacks its `await` lets everyone in.
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
    },
  },
];
