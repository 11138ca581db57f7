import { statSync } from 'node:fs';
import { messageOf, Misdeclared, quoteAll } from '../diagnostics/mistakes';
import type { RenderTemplate, TemplateEngine } from './engine';
import type { TemplateFolders } from './template-folders';

export interface LoadedTemplate {
  readonly name: string;
  readonly file: string;
  readonly render: RenderTemplate;
}

interface Entry extends LoadedTemplate {
  /** One check for each source file of the template. It returns false if the file has changed. */
  readonly freshness: readonly (() => boolean)[];
}

/**
 * Thrown when a request renders a template that does not exist. The response is a 500, unless
 * middleware catches the error, as it may if the URL names the template.
 * @example
 * @Use((_ctx, next) =>
 *   next().catch((error: unknown) => {
 *     throw error instanceof TemplateDoesNotExist ? new NotFound() : error;
 *   }),
 * )
 * class AboutPage extends TemplateView {}
 */
export class TemplateDoesNotExist extends Error {
  override readonly name: string = 'TemplateDoesNotExist';

  /** @param names the names that were tried, without their extension */
  constructor(
    readonly names: readonly string[],
    message = `No template is named ${quoteAll(names)}.`,
  ) {
    super(message);
  }
}

/** Caps the cache of missing templates, because their names can come from requests. */
const MAX_ENTRIES = 10_000;

/** Caches an app's compiled templates. Outside production, a changed file is compiled again. */
export class TemplateLibrary {
  readonly #entries = new Map<TemplateEngine, Map<string, Entry | null>>();
  readonly #justChecked = new Set<Entry>();

  constructor(
    private readonly folders: TemplateFolders,
    private readonly defaultEngine: TemplateEngine,
    private readonly production: boolean,
  ) {}

  /** The first of `names` that exists. */
  find(names: readonly string[], engine = this.defaultEngine): LoadedTemplate | undefined {
    for (const name of names) {
      const template = this.#lookUp(name, engine);
      if (template) return template;
    }
    return undefined;
  }

  /** Whether any of `names` exists, whether or not it compiles. */
  has(names: readonly string[], { extension } = this.defaultEngine): boolean {
    return names.some((name) => this.folders.find(name + extension) !== undefined);
  }

  /** Like `find()`, but throws if none of the templates exists. */
  load(names: readonly string[], engine = this.defaultEngine): LoadedTemplate {
    const template = this.find(names, engine);
    if (template) return template;
    const { predicate, remedy } = this.#missing(names, engine);
    throw new TemplateDoesNotExist(names, `A view ${predicate} ${remedy}`);
  }

  /** Like `load()`, for start-up checks: throws `Misdeclared` for a missing or broken template. */
  check(names: readonly string[], engine = this.defaultEngine): LoadedTemplate {
    let template: LoadedTemplate | undefined;
    try {
      template = this.find(names, engine);
    } catch (error) {
      throw new Misdeclared(
        'broken-template',
        `renders the template ${quoteAll(names)}, which does not compile:\n` +
          messageOf(error).replace(/^/gm, '    '),
        'Mend the template.',
      );
    }
    if (!template) throw this.#missing(names, engine);
    return template;
  }

  /** Throws `Misdeclared` unless a template folder has this subfolder. */
  checkFolder(name: unknown): void {
    if (typeof name === 'string' && this.folders.hasFolder(name)) return;
    const folders = this.folders.own.join(' or ');
    throw new Misdeclared(
      'missing-template',
      `has the @TemplateFolder "${String(name)}", which does not exist.`,
      folders
        ? `Name a folder within ${folders}, with no slash at either end.`
        : 'Pass the folder that holds it to createApp({ templates }).',
    );
  }

  #missing(names: readonly string[], { extension }: TemplateEngine): Misdeclared {
    const [name = ''] = names;
    const folders = this.folders.own.join(' or ');
    let remedy = `Create ${name}${extension} in ${folders}.`;
    if (!folders) remedy = 'Pass its folder to createApp({ templates }).';
    if (name.endsWith(extension)) remedy = `Leave "${extension}" out of the name.`;
    if (/(^|\/)\.{0,2}\//.test(name)) remedy = 'Name it by its path within a template folder.';
    if (name.startsWith('./')) remedy = `Say where "./" is: put @TemplateFolder('…') on the class.`;
    const which = names.length > 1 ? 'none of which exists' : 'which does not exist';
    return new Misdeclared(
      'missing-template',
      `renders the template ${quoteAll(names)}, ${which}.`,
      remedy,
    );
  }

  #lookUp(name: string, engine: TemplateEngine): Entry | null {
    let entries = this.#entries.get(engine);
    if (!entries) this.#entries.set(engine, (entries = new Map<string, Entry | null>()));
    const known = entries.get(name);
    if (known !== undefined && (this.production || (known && this.#isFresh(known)))) return known;
    const entry = this.#compile(name, engine);
    if (entry || entries.size < MAX_ENTRIES) entries.set(name, entry);
    return entry;
  }

  /** Checks the files at most once in each turn of the event loop. */
  #isFresh(entry: Entry): boolean {
    if (this.#justChecked.has(entry)) return true;
    if (!entry.freshness.every((fresh) => fresh())) return false;
    if (this.#justChecked.size === 0) setImmediate(() => this.#justChecked.clear());
    this.#justChecked.add(entry);
    return true;
  }

  #compile(name: string, engine: TemplateEngine): Entry | null {
    const freshness: (() => boolean)[] = [];
    const watch = (locate: () => string | undefined): string | undefined => {
      const file = locate();
      const before = fingerprint(file);
      freshness.push(() => fingerprint(locate()) === before);
      return file;
    };

    const file = watch(() => this.folders.find(name + engine.extension));
    if (!file) return null;
    const render = engine.compile(file, {
      production: this.production,
      resolve: (reference, from) => {
        const found = watch(() => this.folders.resolve(reference, from));
        if (!found) throw new Error(`${from} refers to "${reference}", which no folder has.`);
        return found;
      },
    });
    return { name, file, render, freshness };
  }
}

function fingerprint(file: string | undefined): string | undefined {
  const stats = file === undefined ? undefined : statSync(file, { throwIfNoEntry: false });
  return stats && `${file}:${stats.mtimeMs}:${stats.ctimeMs}:${stats.size}`;
}
