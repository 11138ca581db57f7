import { readFileSync } from 'node:fs';
import { parse } from '@babel/parser';
import type * as t from '@babel/types';
import { compile, type Options } from 'pug';
import type { Place } from '../../diagnostics/call-site';
import { cached } from '../../language/cached';
import type { TemplateFolders } from '../../templates/template-folders';
import { endOf, startOf } from '../syntax';

/** The members of Pug's nodes that hold JavaScript or other nodes. */
interface PugNode {
  readonly type: string;
  readonly filename?: string;
  readonly line?: number;
  readonly nodes?: readonly PugNode[];
  readonly block?: PugNode | null;
  readonly consequent?: PugNode;
  readonly alternate?: PugNode | null;
  readonly attrs?: readonly PugNode[];
  readonly attributeBlocks?: readonly PugNode[];
  readonly val?: unknown;
  readonly name?: string;
  readonly args?: string | null;
  readonly key?: string | null;
  readonly obj?: string;
  readonly test?: string;
  readonly expr?: string;
  readonly call?: boolean;
  readonly buffer?: boolean;
  readonly isInline?: boolean;
}

type Named = { readonly filename: string };

/** A place in a template. */
export interface TemplatePlace extends Place {
  /** The line on which its tag or statement begins. */
  readonly firstLine: number;
  /** Tells it from other places on the line. */
  readonly offset: number;
}

/** A piece of the script that was copied from a template. */
interface Segment extends TemplatePlace {
  readonly start: number;
}

/** Reads and lexes each template file once. */
export class TemplateFiles {
  readonly #texts = new Map<string, Buffer>();
  readonly tokens = new Map<string, readonly object[]>();
  readonly #lines = new Map<string, string[]>();

  constructor(readonly folders: TemplateFolders) {}

  read(file: string): Buffer {
    return cached(this.#texts, file, () => readFileSync(file));
  }

  lines(file: string): readonly string[] {
    return cached(this.#lines, file, () => String(this.read(file)).split(/\r\n|\r|\n/));
  }
}

/**
 * The JavaScript of a template with its layouts and includes, as one program, because a line of code
 * may open a brace that a later line closes. What Pug itself does is a call such as `pug_each(…)`.
 */
export class TemplateScript {
  readonly program: t.Program;
  #text = '';
  /** The latest tag. Code that follows it on its line, or in its text, is a part of it. */
  #tag: PugNode | undefined;
  readonly #segments: Segment[] = [];

  /** Throws if the template does not compile. */
  constructor(
    readonly file: string,
    private readonly files: TemplateFiles,
  ) {
    this.#node(linkedTree(file, files));
    const options = { allowReturnOutsideFunction: true, attachComment: false, errorRecovery: true };
    this.program = parse(`${this.#text};`, options).program;
  }

  /** The template and each of its layouts and includes that has any code. */
  get sources(): string[] {
    return [...new Set(this.#segments.map(({ file }) => file))];
  }

  textOf(node: t.Node): string {
    return this.#text.slice(startOf(node), endOf(node)).replace(/\s*\n\s*/g, '');
  }

  placeOf(node: t.Node): TemplatePlace {
    const at = startOf(node);
    const segment = this.#segmentAt(at);
    const below = this.#text.slice(segment.start, at).split('\n').length - 1;
    const { file, line, firstLine, offset, start } = segment;
    return { file, line: line + below, firstLine, offset: offset + at - start };
  }

  /** The last segment that starts at or before a position. */
  #segmentAt(at: number): Segment {
    let [low, high] = [0, this.#segments.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#segments[middle] as Segment).start <= at) low = middle;
      else high = middle - 1;
    }
    return this.#segments[low] as Segment;
  }

  #node(node: PugNode | null | undefined): void {
    if (!node) return;
    const write = (strings: TemplateStringsArray, ...parts: unknown[]): void =>
      strings.forEach((text, index) => {
        this.#text += text;
        const part = parts[index];
        if (typeof part === 'string') this.#copy(part, node, node);
        else this.#node(part as PugNode | undefined);
      });
    const { block, val, alternate } = node;
    if (node.type === 'Tag') this.#tag = node;
    this.#attributes(node);

    switch (node.type) {
      case 'Code':
        if (node.buffer) return write`pug_print((${val}\n));\n${block}`;
        if (block) return write`${val}\n{${block}}\n`;
        return /^\s*[[(`]/.test(val as string) ? write`;${val}\n` : write`${val}\n`;
      case 'Conditional':
        return write`if (${node.test}\n) {${node.consequent}} else {${alternate}}\n`;
      case 'Case':
        return write`switch (${node.expr}\n) {${block}}\n`;
      case 'When':
        return node.expr === 'default'
          ? write`default: ${block}`
          : write`case ${node.expr}: ${block}`;
      case 'While':
        return write`while (${node.test}\n) {${block}}\n`;
      case 'Each': {
        const names = [val, node.key ?? []].flat().join();
        return write`pug_each((${node.obj}\n), function (${names}) {${block}}, () => {${alternate}});\n`;
      }
      case 'EachOf':
        return write`for (const ${val} of ${node.obj}\n) {${block}}\n`;
      case 'Mixin': {
        const { name = '', args } = node;
        const key = name.startsWith('#') ? name.slice(2, -1) : JSON.stringify(name);
        return node.call
          ? write`pug_call((${key}), function () {${block}}, ${args}\n);\n`
          : write`pug_mixin(${key}, function (${args}\n) {var block, attributes;\n${block}});\n`;
      }
      case 'InterpolatedTag':
        return write`pug_print((${node.expr}\n));\n${block}`;
      default:
        node.nodes?.forEach((each) => this.#node(each));
        this.#node(block);
    }
  }

  #attributes(node: PugNode): void {
    for (const attribute of [...(node.attrs ?? []), ...(node.attributeBlocks ?? [])]) {
      const { val } = attribute;
      if (typeof val !== 'string' || /^('[^'\\]*'|"[^"\\]*")$/.test(val)) continue;
      this.#text += 'pug_attribute((';
      this.#copy(val, attribute, node);
      this.#text += '\n));\n';
    }
  }

  #copy(code: string, from: PugNode, owner: PugNode): void {
    const file = from.filename ?? owner.filename ?? this.file;
    const line = from.line ?? owner.line ?? 1;
    const isInTag =
      owner.type === 'Code' && owner.isInline && this.#tag?.block?.nodes?.includes(owner);
    const firstLine = (isInTag ? this.#tag : owner)?.line ?? line;
    const written = this.files.lines(file)[line - 1] ?? '';
    // The code of a `-` block begins on the next line.
    const below = from.type === 'Code' && written.trim() === '-' ? 1 : 0;
    const offset = (from as { column?: number }).column ?? 0;
    this.#segments.push({ start: this.#text.length, file, line: line + below, firstLine, offset });
    this.#text += code;
  }
}

/** Has Pug lex, parse, load and link a template, and stops it short of making code. */
function linkedTree(file: string, files: TemplateFiles): PugNode | undefined {
  let tree: PugNode | undefined;
  const plugin = {
    read: (name: string) => files.read(name),
    resolve: (reference: string, from: string) => files.folders.resolve(reference.trim(), from),
    // Lexing is most of the work, and many pages share a layout.
    preLex: (source: string, { filename }: Named) => (files.tokens.has(filename) ? '' : source),
    postLex: (tokens: object[], { filename }: Named) =>
      cached(files.tokens, filename, () => tokens).map((token) => ({ ...token })),
    generateCode(linked: PugNode): string {
      tree = linked;
      return 'function template() {}';
    },
  };
  compile(String(files.read(file)), { filename: file, plugins: [plugin] } as Options);
  return tree;
}
