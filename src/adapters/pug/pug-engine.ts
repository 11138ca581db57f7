import { readFileSync } from 'node:fs';
import { compile, type Options } from 'pug';
import { attempt } from '../../language/attempt';
import { cached } from '../../language/cached';
import type { RenderTemplate, TemplateEngine, TemplateEnvironment } from '../../templates/engine';
import { guardConversions } from './guard-conversions';
import { strictRuntime } from './printed-values';

/** What it takes to compile a file again without the app, even in another process. */
export interface Recipe {
  readonly file: string;
  readonly production: boolean;
  readonly links: readonly { reference: string; from: string; found: string }[];
}

interface Compiled {
  readonly render: RenderTemplate;
  readonly recipe: Recipe;
  /** Whether compiling the file again for this app would give the same function. */
  suits(environment: TemplateEnvironment): boolean;
}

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

function compilePlain(source: string, options: Options, plugin: object): RenderTemplate {
  const plugins = [{ ...plugin, postCodeGen: printObjectsAsText }];
  return compile(source, { ...options, plugins } as Options);
}

/** Pug evaluates the code with its runtime as `pug`, and returns the function named `template`. */
function compileStrict(source: string, options: Options, plugin: object): RenderTemplate {
  const postCodeGen = (code: string): string =>
    `function template(adapt) { pug = adapt(pug); ${guardConversions(printObjectsAsText(code))}; return template; }`;
  // The errors name the template's line, in production too.
  const strict = { ...options, compileDebug: true, plugins: [{ ...plugin, postCodeGen }] };
  return compile(source, strict)(strictRuntime) as unknown as RenderTemplate;
}

type Compiler = typeof compilePlain;

const sourceFiles = new WeakMap<RenderTemplate, readonly string[]>();

function compileFile(file: string, environment: TemplateEnvironment, compiler: Compiler): Compiled {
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
  const options = { filename: file, compileDebug: !production };
  const render = compiler(read(file).toString(), options, { read, resolve });
  sourceFiles.set(render, [...sources.keys()]);
  return {
    render,
    recipe: { file, production, links },
    // Resolving the links again also makes the other app watch those files.
    suits: (other) =>
      other.production === production &&
      [...sources].every(([name, source]) => attempt(() => readFileSync(name).equals(source))) &&
      links.every((link) => attempt(() => other.resolve(link.reference, link.from)) === link.found),
  };
}

function engineOf(compiler: Compiler): TemplateEngine & { recipes(): Recipe[] } {
  // The latest compilation of each file. Apps share it, because a test suite starts many.
  const latest = new Map<string, Compiled>();
  return {
    extension: '.pug',
    recipes: () => [...latest.values()].map(({ recipe }) => recipe),

    compile(file, environment) {
      let compiled = latest.get(file);
      if (!compiled?.suits(environment))
        latest.set(file, (compiled = compileFile(file, environment, compiler)));
      return compiled.render;
    },
  };
}

/** Pug. Options are fixed when a file compiles, so no context value can act as one. */
export const pugEngine = engineOf(compilePlain);

/** The files that a template was compiled from, if one of these engines compiled it. */
export function sourcesOf(render: RenderTemplate): readonly string[] | undefined {
  return sourceFiles.get(render);
}

/** Pug whose templates throw where they would print a promise or `[object Object]`. */
export const strictPugEngine = engineOf(compileStrict);
