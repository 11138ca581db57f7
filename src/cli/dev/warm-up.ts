import { createRequire } from 'node:module';
import path from 'node:path';
import { pugEngine, type Recipe, strictPugEngine } from '../../adapters/pug/pug-engine';
import { Inspection } from '../../diagnostics/inspection';
import { attempt } from '../../language/attempt';

/** The part of a start that does not depend on the app's code, and takes most of its time. */
export interface Work {
  readonly libraries: readonly string[];
  /** One list for each of `ENGINES`. */
  readonly templates: readonly (readonly Recipe[])[];
}

const ENGINES = [pugEngine, strictPugEngine];

/** Only these are loaded ahead of the app. Another library may depend on what the app does first. */
const LIBRARY =
  /\/node_modules\/(koa-heirloom\/dist\/(?!cli)|(reflect-metadata|typeorm|pg|mysql2|(better-)?sqlite3|nodemailer)\/).*\.c?js$/;

const load = createRequire(path.resolve('package.json'));

export function workDone(): Work {
  const files = Object.keys(load.cache);
  return {
    libraries: files.filter((file) => LIBRARY.test(file.replaceAll(path.sep, '/'))),
    templates: ENGINES.map((engine) => engine.recipes()),
  };
}

/** Does what another process did. An engine compiles a template again if it has changed since. */
export function warmUp({ libraries, templates }: Work): void {
  // What fails here fails again when the app needs it, and is reported then.
  for (const file of libraries) attempt((): unknown => load(file));
  ENGINES.forEach((engine, index) => {
    for (const { file, production, links } of templates[index] ?? []) {
      const resolve = (reference: string, from: string): string =>
        links.find((link) => link.reference === reference && link.from === from)?.found ?? '';
      attempt(() => engine.compile(file, { production, resolve }));
    }
  });
  // Strict mode asks the inspector, whose first answer takes longest.
  Inspection.run((inspection) => inspection.ownSources());
}
