import type * as t from '@babel/types';
import { sourceOf } from '../../inheritance/class';
import type { ContextWrite, Usage } from '../sources/source-index';
import { bare, isCall, isFunction, isMember, nameOf, returnsOf, walk } from '../syntax';
import { foundRows } from './found-rows';
import type { LoadedRows } from './loaded-rows';
import type { PageContext } from './page';
import type { RouteCode } from './route-code';
import { boundRow } from './route-rows';

const REPLIES = new Set(['redirect', 'json', 'text', 'render', 'errorReply']);

/** Adds to a context the values that expressions in the app's code give it. */
export class CodeValues {
  /** @param code none for code that belongs to no route in particular */
  constructor(
    private readonly context: PageContext,
    private readonly code: RouteCode | undefined,
  ) {}

  /** Adds what a method returns. Returns whether that is surely an object of values. */
  addReturned(usage: Usage<t.Function>): boolean {
    const within = usage.node;
    const added = returnsOf(within).map((node) => this.#addResult({ ...usage, node, within }));
    return added.includes(true);
  }

  addWrite({ key, node, ...where }: ContextWrite): void {
    if (!node) this.context.isOpen = true;
    else if (key === undefined) this.addObject({ ...where, node });
    else {
      const usage = { ...where, node };
      this.#set(key, this.#rowsOf(usage, key));
      this.context.sources.add(`{ ${JSON.stringify(key)}: ${this.#typeOf(usage) ?? 'any'} }`);
    }
  }

  /** Adds the keys of an object. */
  addObject(usage: Usage): void {
    const { context } = this;
    const node = bare(usage.node);
    const properties = node.type === 'ObjectExpression' ? node.properties : undefined;
    for (const property of properties ?? []) {
      const key = nameOf(property);
      const value = property.type === 'ObjectProperty' ? property.value : undefined;
      if (key) this.#set(key, value && this.#rowsOf({ ...usage, node: value }));
    }
    if (properties?.length === 0) return;
    const type = this.#typeOf(properties ? { ...usage, node } : usage);
    if (type) context.sources.add(`heirloom$.Values<Awaited<${type}>>`);
    const isSpelledOut = properties?.every((each) => nameOf(each) !== undefined);
    if (!isSpelledOut && (!type || this.#callsOverride(usage))) context.isOpen = true;
  }

  /** A key that is given twice may hold either's rows. */
  #set(key: string, rows: LoadedRows | undefined): void {
    const earlier = this.context.entries.get(key);
    this.context.entries.set(key, { rows: !earlier || earlier.rows === rows ? rows : undefined });
  }

  #addResult(usage: Usage): boolean {
    const node = bare(usage.node);
    const add = (each: t.Node): boolean => this.#addResult({ ...usage, node: each });
    if (node.type === 'ConditionalExpression') {
      return [node.consequent, node.alternate].map(add).includes(true);
    }
    if (isCall(node) && nameOf(node.callee) === 'handle' && node.arguments.every(isFunction)) {
      // form.handle() returns what its callbacks do.
      for (const callback of node.arguments as t.Function[])
        this.addReturned({ ...usage, node: callback });
      return false;
    }
    if (!addsNothing(node, usage.method)) this.addObject(usage);
    return node.type === 'ObjectExpression';
  }

  /** Only an expression that is directly in a method of the route can be typed. */
  #typeOf({ node, file, owner, method, within }: Usage): string | undefined {
    if (!this.code || !owner || !method || within !== method || method.static) return undefined;
    const capture = file.capture(owner.node, method, node);
    return `heirloom$.Captured<${this.code.memberOf(owner, capture)}>`;
  }

  /** An override may return more keys than the method whose type the caller sees. */
  #callsOverride({ method, file }: Usage): boolean {
    const calls = method ? [...file.textOf(method).matchAll(/\bthis\.(\w+)\(/g)] : [];
    const own = this.code?.declarations ?? [];
    return calls.some(([, name = '']) => own.filter(({ members }) => members.has(name)).length > 1);
  }

  /** The rows, if the expression is a bound parameter or property, or what a repository found. */
  #rowsOf(usage: Usage, key?: string): LoadedRows | undefined {
    const { code } = this;
    const { node, owner, method, file } = usage;
    if (code && isCall(bare(node))) return foundRows(code, usage, key === undefined ? [] : [key]);
    const name = nameOf(node);
    const member = nameOf(method);
    if (!code || !method || !owner || name === undefined || member === undefined) return undefined;
    if (isMember(node)) {
      const properties = this.context.entries.get('view')?.properties;
      return node.object.type === 'ThisExpression' ? properties?.get(name)?.rows : undefined;
    }
    const constant = constantIn(method, name);
    if (constant) return foundRows(code, { ...usage, node: constant }, [name]);
    const position = method.params.findIndex((each) => nameOf(each) === name);
    const controller = code.controllerOf(owner);
    const isReplaced = new RegExp(`(?<![.\\w])${name}\\s*=(?![=>])`).test(file.textOf(method.body));
    const isOverridden = code.classes.some((each) => sourceOf(each).includes(`super.${member}(`));
    if (position < 0 || !controller || isReplaced || isOverridden) return undefined;
    return boundRow(code, controller, member, { position, name });
  }
}

/** Whether a result is a reply, nothing, or a base's result, which is looked at by itself. */
function addsNothing(given: t.Node, method: t.ClassMethod | undefined): boolean {
  const node = bare(given);
  if (isCall(node)) {
    const { callee } = node;
    const isInherited = isMember(callee) && callee.object.type === 'Super';
    if (isInherited) return nameOf(callee) === nameOf(method);
    const name = nameOf(callee) ?? '';
    return REPLIES.has(name) && (name === 'errorReply' || callee.type === 'Identifier');
  }
  if (node.type !== 'Identifier') return node.type.endsWith('Literal');
  const value = method && constantIn(method, node.name);
  // A base's result that is cast is about to be changed.
  const isPlainCall = value && value.type !== 'TSAsExpression' && isCall(bare(value));
  return isPlainCall ? addsNothing(value, method) : node.name === 'undefined';
}

/** The value of the method's one variable of this name, if that is a `const`. */
function constantIn(method: t.ClassMethod, name: string): t.Node | undefined {
  const values: (t.Node | undefined)[] = [];
  walk(method.body, (node, around) => {
    if (node.type !== 'VariableDeclarator' || nameOf(node.id) !== name) return;
    const isConstant = (around.at(-1) as t.VariableDeclaration).kind === 'const';
    values.push((isConstant && node.init) || undefined);
  });
  return values.length === 1 ? values[0] : undefined;
}
