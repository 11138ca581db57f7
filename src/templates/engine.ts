/** The values that a template is rendered with. */
export type TemplateContext = Record<string, unknown>;

/** A compiled template. */
export type RenderTemplate = (context: TemplateContext) => string | Promise<string>;

/** What an engine may ask while it compiles. */
export interface TemplateEnvironment {
  /** Whether templates are compiled once and for all, so that debugging aids can be left out. */
  readonly production: boolean;
  /**
   * The file that a layout or include in the file `from` refers to, searched for in all template
   * folders. Outside production, a change to it compiles the template again.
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
