import { readFileSync } from 'node:fs';
import { compile, type Options } from 'pug';
import type { TemplateEngine } from '../../templates/engine';

/** Pug. Options are fixed when a file compiles, so no context value can act as one. */
export const pugEngine: TemplateEngine = {
  extension: '.pug',

  compile(file, environment) {
    const resolve = (reference: string, from: string): string =>
      environment.resolve(reference.trim(), from);
    const options: Options & { plugins: object[] } = {
      filename: file,
      compileDebug: !environment.production,
      plugins: [{ resolve }],
    };
    return compile(readFileSync(file, 'utf8'), options);
  },
};
