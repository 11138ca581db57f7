import type * as t from '@babel/types';
import type { Reading } from '../findings/reading';
import type { Entry } from '../pages/page';
import { isFunction, isMember, nameOf, variablesOf, walk } from '../syntax';

/** What is known of the value of an expression. With nothing known, it is `any`. */
export interface Value extends Omit<Entry, 'type'> {
  /** The variable that has its type in the generated code. */
  readonly code?: string;
  /** The items of an array literal, or the values of an object literal by their keys. */
  readonly items?: ReadonlyMap<string, Value>;
  /** A function of the template's own, which is read wherever it is called. */
  readonly closure?: Closure;
  /** The reading of the name that it comes from. If that is missing, its type says nothing. */
  readonly origin?: Reading;
  readonly builtIn?: 'url' | 'asset' | 'displayValue' | 'displayLabel' | 'view' | 'locals';
  /** Whether it is an argument of the mixin that is being read. */
  readonly isArgument?: boolean;
  /** Whether the code that reads it may be written for other kinds of value too. */
  readonly isOfAnyKind?: boolean;
  /** Whether testing it tells nothing about which route is rendering, as with a row's column. */
  readonly isData?: boolean;
}

export interface Closure {
  readonly node: t.Function;
  readonly scope: Scope;
}

export const ANY: Value = {};
/** An argument or an option that was not given. */
export const LEFT_OUT: Value = { constants: [undefined] };

/** The variables of one block or function of a template. */
export class Scope {
  readonly #values = new Map<string, Value>();
  /** Those that are declared twice, and so have no one type. */
  readonly #redeclared = new Set<string>();

  constructor(private readonly outer?: Scope) {}

  get(name: string): Value | undefined {
    return this.#values.get(name) ?? this.outer?.get(name);
  }

  get names(): string[] {
    return [...this.#values.keys(), ...(this.outer?.names ?? [])];
  }

  declare(names: readonly string[]): void {
    for (const name of names) {
      if (this.#values.has(name)) this.#redeclared.add(name);
      this.#values.set(name, ANY);
    }
  }

  /** Gives a declared variable its value. */
  set(name: string, value: Value): void {
    if (!this.#values.has(name)) this.outer?.set(name, value);
    else if (!this.#redeclared.has(name)) this.#values.set(name, value);
  }
}

const hoisted = new WeakMap<t.Node, string[]>();

/** The `var`s of a function's body or of the whole template. */
export function hoistedIn(body: t.Node): string[] {
  const names = hoisted.get(body) ?? [];
  if (hoisted.has(body)) return names;
  hoisted.set(body, names);
  walk(body, (node) => {
    if (node.type === 'VariableDeclaration' && node.kind === 'var') {
      names.push(...node.declarations.flatMap(({ id }) => variablesOf(id)));
    }
    if (node.type === 'FunctionDeclaration') names.push(...variablesOf(node.id ?? null));
    return !isFunction(node);
  });
  return names;
}

/** The variables that a statement declares for its own block. */
export function declaredBy(node: t.Node | null | undefined): string[] {
  if (node?.type === 'ClassDeclaration') return variablesOf(node.id ?? null);
  if (node?.type !== 'VariableDeclaration' || node.kind === 'var') return [];
  return node.declarations.flatMap(({ id }) => variablesOf(id));
}

/** What a template defines or changes anywhere, which a reading in order would learn too late. */
export class Outline {
  readonly assignedVariables = new Set<string>();
  readonly assignedProperties = new Set<string>();
  /** The keys of its object literals. */
  readonly keys = new Set<string>();
  readonly mixins = new Map<string, t.Function>();

  constructor(program: t.Program) {
    walk(program, (node) => {
      const isLoop = node.type === 'ForOfStatement' || node.type === 'ForInStatement';
      if (node.type === 'AssignmentExpression' || isLoop) this.#assign(node.left);
      if (node.type === 'ObjectProperty') this.keys.add(nameOf(node) ?? '');
      if (node.type === 'UpdateExpression') this.#assign(node.argument);
      if (node.type === 'CallExpression' && nameOf(node.callee) === 'pug_mixin') {
        const [name, body] = node.arguments as [t.StringLiteral, t.Function];
        if (!this.mixins.has(name.value)) this.mixins.set(name.value, body);
      }
    });
  }

  #assign(target: t.Node): void {
    if (isMember(target)) this.assignedProperties.add(nameOf(target) ?? '');
    for (const name of variablesOf(target)) this.assignedVariables.add(name);
  }
}
