import { parse, type ParserPlugin } from '@babel/parser';
import type * as t from '@babel/types';
import { endOf, isFunction, startOf, walk } from '../syntax';

interface Insertion {
  readonly at: number;
  readonly text: string;
  /** How many characters it replaces. */
  readonly length?: number;
}

/** What the checker adds to a copy, so that no spread of unknown keys passes for an empty one. */
const SPREAD = 'heirloom$spread';

let names = 0;
const newName = (): string => `heirloom$${++names}`;

/**
 * One of the app's TypeScript files, and the copy of it that `tsc` is given. The copy exports what
 * the templates need, and has no private members, because a template can read them all.
 */
export class SourceFile {
  readonly program: t.Program;
  /** Whether the copy asks `tsc` a question of its own. Other copies only lend their types. */
  isChecked = false;
  readonly #insertions: Insertion[] = [];
  /** Text that repeats parts of the file, and so is made once all the insertions are known. */
  readonly #members = new Map<t.Class, (() => string)[]>();
  readonly #captures = new Map<t.Node, string>();
  readonly #exports: (() => string)[] = [];

  /** Throws if the file does not parse. */
  constructor(
    readonly path: string,
    readonly text: string,
    /** How the generated code imports the copy. */
    private readonly specifier: string,
  ) {
    const plugins: ParserPlugin[] = ['typescript', 'decorators-legacy', 'decoratorAutoAccessors'];
    if (path.endsWith('x')) plugins.push('jsx');
    const options = { sourceType: 'module', errorRecovery: true, attachComment: false } as const;
    this.program = parse(text, { ...options, plugins }).program;
    walk(this.program, (node, around) => {
      if (node.type === 'SpreadElement' && around.at(-1)?.type === 'ObjectExpression') {
        this.wrap(node.argument, `${SPREAD}(`, ')');
      }
      if (isFunction(node)) this.#inferObject(node);
      if ('accessibility' in node && node.accessibility) this.#makePublic(node, node.accessibility);
    });
  }

  textOf(node: t.Node): string {
    return this.text.slice(startOf(node), endOf(node));
  }

  wrap(node: t.Node, before: string, after: string): void {
    this.#insertions.push({ at: startOf(node), text: before }, { at: endOf(node), text: after });
  }

  /**
   * Exports an expression of the module, and returns its type. What it names locally is `any`.
   * @param around makes a larger expression of its text
   */
  export(expression: t.Node | string, around = (code: string): string => code): string {
    const code = (): string =>
      typeof expression === 'string' ? expression : this.#render(expression, this.#insertions);
    return this.#export((name) => `const ${name} = (${around(code())});`);
  }

  /** Exports a class that is declared within a function, as a second class like it. */
  exportNested(node: t.Class): string {
    return this.#export((name) => {
      const generics = node.typeParameters ? this.textOf(node.typeParameters) : '';
      const base = [node.superClass, node.superTypeParameters].flatMap((each) =>
        each ? this.textOf(each) : [],
      );
      const heritage = base.length > 0 ? `extends ${base.join('')}` : '';
      const body = this.#render(node.body, this.#allInsertions());
      return `abstract class ${name}${generics} ${heritage} ${body}`;
    });
  }

  /**
   * Adds a generator to a class that is like `method`, but yields `expression`. Its type then says
   * what the expression is, whatever the method is declared to return. Returns its name.
   */
  capture(owner: t.Class, method: t.ClassMethod, expression: t.Node): string {
    const known = this.#captures.get(expression);
    if (known) return known;
    const name = newName();
    this.#captures.set(expression, name);
    const members = this.#members.get(owner) ?? [];
    this.#members.set(owner, members);
    members.push(() => {
      const yielded = [
        { at: startOf(expression), text: '(yield [' },
        ...this.#insertions,
        { at: endOf(expression), text: '])' },
      ];
      const parameters = method.params.map((each) => this.#parameter(each)).join(', ');
      return `;async *${name}(${parameters}) ${this.#render(method.body, yielded)}`;
    });
    return name;
  }

  get copy(): string {
    const whole = { start: 0, end: this.text.length } as t.Node;
    const code = this.#render(whole, this.#allInsertions()).replace(/^#!.*/, '');
    const exports = this.#exports.map((each) => each());
    return [this.isChecked ? '' : '// @ts-nocheck', code, ';', ...exports].join('\n');
  }

  #export(declaration: (name: string) => string): string {
    const name = newName();
    this.#exports.push(() => `export ${declaration(name)}`);
    return `typeof import(${JSON.stringify(this.specifier)}).${name}`;
  }

  #allInsertions(): Insertion[] {
    const members = [...this.#members].map(([{ body }, made]) => ({
      at: endOf(body) - 1,
      text: `\n${made.map((each) => each()).join('\n')}\n`,
    }));
    return [...this.#insertions, ...members];
  }

  #parameter(node: t.Node): string {
    const decorator = (node as t.Identifier).decorators?.at(-1);
    if (!decorator || startOf(decorator) < startOf(node)) return this.textOf(node);
    return this.text.slice(endOf(decorator), endOf(node));
  }

  /** Lets `tsc` infer what a function returns, if it is declared only as `object`. */
  #inferObject({ returnType }: t.Function): void {
    const text = returnType ? this.textOf(returnType) : '';
    if (!returnType || !/^:\s*(object|Promise<object>)$/.test(text)) return;
    this.#insertions.push({ at: startOf(returnType), text: '', length: text.length });
  }

  #makePublic(node: t.Node, word: string): void {
    const decorator = (node as t.ClassProperty).decorators?.at(-1);
    const at = this.text.indexOf(word, decorator ? endOf(decorator) : startOf(node));
    if (at >= 0 && at < endOf(node)) {
      this.#insertions.push({ at, text: 'public', length: word.length });
    }
  }

  #render(node: t.Node, insertions: readonly Insertion[]): string {
    let from = startOf(node);
    let code = '';
    const within = insertions.filter(({ at }) => at >= from && at <= endOf(node));
    for (const { at, text, length = 0 } of within.sort((a, b) => a.at - b.at)) {
      code += this.text.slice(from, at) + text;
      from = at + length;
    }
    return code + this.text.slice(from, endOf(node));
  }
}
