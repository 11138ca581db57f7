import { readFileSync } from 'node:fs';
import { compile, type Options } from 'pug';
import type { TemplateEngine } from '../../templates/engine';

/**
 * Pug prints a value by adding it to a string, which asks an object for its `valueOf()`. Temporal's
 * objects throw at that, and other libraries' dates give a number.
 */
function printObjectsAsText(code: string): string {
  const printing = ') ? "" : pug_interp';
  return code.replaceAll(
    printing,
    ') ? "" : typeof pug_interp === "object" ? `${pug_interp}` : pug_interp',
  );
}

/** Pug. Options are fixed when a file compiles, so no context value can act as one. */
export const pugEngine: TemplateEngine = {
  extension: '.pug',

  compile(file, environment) {
    const resolve = (reference: string, from: string): string =>
      environment.resolve(reference.trim(), from);
    const options: Options & { plugins: object[] } = {
      filename: file,
      compileDebug: !environment.production,
      plugins: [{ resolve, postCodeGen: printObjectsAsText }],
    };
    return compile(readFileSync(file, 'utf8'), options);
  },
};
