import { cached } from '../../language/cached';

/** What `tsc` said about one line. */
export interface Diagnostic {
  readonly code: number;
  /** With the lines that explain it. */
  readonly message: string;
}

/** A property that a type lacks. */
export interface Absence {
  readonly type: string;
  readonly suggestion: string | undefined;
}

const ABSENCE = /^Property '(.*?)' does not exist on type '(.*)'\.(?: Did you mean '(.*)'\?)?/;

/**
 * The TypeScript that is written for `tsc`, with one question to a line. TypeScript 7 has no API,
 * so each question is put as code that fails to compile, and the answer is read from the error.
 * The answers are functions, to be called after `answer()`. Until then, every value is `any`.
 */
export class Questions {
  readonly #lines: string[] = [];
  readonly #constants = new Map<string, string>();
  readonly #probes = new Map<string, string>();
  #diagnostics: ReadonlyMap<number, Diagnostic> = new Map();
  #count = 0;

  /** Adds a line, and returns what `tsc` says about it. */
  write(line: string): () => Diagnostic | undefined {
    // `tsc` counts these two as line breaks, and JSON leaves them in a string as they are.
    const unbroken = line.replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
    const number = this.#lines.push(unbroken);
    return () => this.#diagnostics.get(number);
  }

  /** Returns a function that takes back the lines which are written from now on. */
  mark(): () => void {
    const { length } = this.#lines;
    return () => void this.#lines.splice(length);
  }

  newName(): string {
    return `v${++this.#count}`;
  }

  /** Gives the value of an expression a name. */
  define(expression: string): string {
    const name = this.newName();
    this.write(`const ${name} = ${expression};`);
    return name;
  }

  /** The name of a constant of this type, which any line may use. */
  constant(type: string): string {
    return cached(this.#constants, type, () => this.newName());
  }

  /** Reads a property, and asks whether it exists. */
  property(object: string, key: string): { code: string; absence: () => Absence | undefined } {
    const code = this.newName();
    const said = this.write(`const ${code} = ${access(object, key)};`);
    const absence = (): Absence | undefined => {
      const [, name, type, suggestion] = ABSENCE.exec(said()?.message ?? '') ?? [];
      return name === key && type !== undefined ? { type, suggestion } : undefined;
    };
    return { code, absence };
  }

  /** A property that no type has, to put after an expression in any file, and the type that lacks it. */
  probe(): { suffix: string; type: () => string | undefined } {
    const name = `heirloom$probe${++this.#count}`;
    return { suffix: `.${name}`, type: () => this.#probes.get(name) };
  }

  /** Asks for the type of an expression, as `tsc` prints it. `any` gives no answer. */
  typeOf(expression: string): () => string | undefined {
    const { suffix, type } = this.probe();
    this.write(`${expression}${suffix};`);
    return type;
  }

  get text(): string {
    const constants = [...this.#constants].map(([type, name]) => `declare const ${name}: ${type};`);
    return [...this.#lines, ...constants, 'export {};'].join('\n');
  }

  /** Takes what `tsc` said of these lines, by their numbers, and of any file. */
  answer(own: ReadonlyMap<number, Diagnostic>, all: readonly Diagnostic[]): void {
    this.#diagnostics = own;
    for (const { message } of all) {
      const [, name = '', type = ''] = ABSENCE.exec(message) ?? [];
      if (name.startsWith('heirloom$probe')) this.#probes.set(name, type);
    }
  }
}

/** The code that reads a property as leniently as JavaScript does. */
export function access(object: string, key: string): string {
  const isPlain = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(key);
  return `heirloom$loose(${object})${isPlain ? `.${key}` : `[${JSON.stringify(key)}]`}`;
}
