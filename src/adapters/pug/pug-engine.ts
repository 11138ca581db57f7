import { readFileSync } from 'node:fs';
import { compile, type Options } from 'pug';
import { attempt } from '../../language/attempt';
import { cached } from '../../language/cached';
import type { RenderTemplate, TemplateEngine, TemplateEnvironment } from '../../templates/engine';

interface Compiled {
  readonly render: RenderTemplate;
  /** Whether compiling the file again for this app would give the same function. */
  suits(environment: TemplateEnvironment): boolean;
}

/** The latest compilation of each file. Apps share it, because a test suite starts many. */
const latest = new Map<string, Compiled>();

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

function compileFile(file: string, environment: TemplateEnvironment): Compiled {
  const { production } = environment;
  const sources = new Map<string, Buffer>();
  const links: { reference: string; from: string; found: string }[] = [];
  const read = (name: string): Buffer => cached(sources, name, () => readFileSync(name));
  const resolve = (written: string, from: string): string => {
    const reference = written.trim();
    const found = environment.resolve(reference, from);
    links.push({ reference, from, found });
    return found;
  };
  const options: Options & { plugins: object[] } = {
    filename: file,
    compileDebug: !production,
    plugins: [{ read, resolve, postCodeGen: printObjectsAsText }],
  };
  return {
    render: compile(read(file).toString(), options),
    // Resolving the links again also makes the other app watch those files.
    suits: (other) =>
      other.production === production &&
      [...sources].every(([name, source]) => attempt(() => readFileSync(name).equals(source))) &&
      links.every((link) => attempt(() => other.resolve(link.reference, link.from)) === link.found),
  };
}

/** Pug. Options are fixed when a file compiles, so no context value can act as one. */
export const pugEngine: TemplateEngine = {
  extension: '.pug',

  compile(file, environment) {
    let compiled = latest.get(file);
    if (!compiled?.suits(environment))
      latest.set(file, (compiled = compileFile(file, environment)));
    return compiled.render;
  },
};
