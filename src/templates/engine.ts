/** The values that a template is rendered with. */
export type TemplateContext = Record<string, unknown>;

/** A compiled template. */
export type RenderTemplate = (context: TemplateContext) => string | Promise<string>;

/** What Heirloom tells an engine while it compiles a template. */
export interface TemplateEnvironment {
  /** Whether templates are compiled only once, so that debugging code can be left out. */
  readonly production: boolean;
  /**
   * Finds the layout or include that the file `from` refers to, in any template folder. Outside
   * production, the template is compiled again when that file changes.
   */
  resolve(reference: string, from: string): string;
}

/** A template language. Pug is the default; pass another as `@Template(name, { engine })`. */
export interface TemplateEngine {
  /** The extension of its files, with the dot. */
  readonly extension: string;
  /** Throws if the file does not compile. */
  compile(file: string, environment: TemplateEnvironment): RenderTemplate;
}

/** How a template is rendered and sent. */
export interface TemplateOptions {
  /** A media type or an extension. The default is HTML. */
  readonly contentType?: string;
  /** The default is Pug. */
  readonly engine?: TemplateEngine;
}
