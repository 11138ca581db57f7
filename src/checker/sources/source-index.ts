import path from 'node:path';
import type * as t from '@babel/types';
import { Inspection } from '../../diagnostics/inspection';
import { type Class, sourceOf } from '../../inheritance/class';
import { cached } from '../../language/cached';
import { ownMethodNames } from '../../routing/endpoints/endpoint';
import {
  bare,
  childrenOf,
  isCall,
  isFunction,
  isMember,
  nameOf,
  textOf,
  variablesOf,
  walk,
} from '../syntax';
import { SourceClass } from './source-class';
import type { SourceFile } from './source-file';

/** An expression in the app's code, and what it is within. */
export interface Usage<Node = t.Node> {
  readonly node: Node;
  readonly file: SourceFile;
  readonly owner?: SourceClass;
  readonly method?: t.ClassMethod;
  /** The innermost function, which is the method unless the expression is in a callback. */
  readonly within?: t.Function;
}

/** A write to a view's `context`: of one key, or else of whatever keys the expression has. */
export interface ContextWrite extends Usage<t.Node | undefined> {
  readonly key?: string;
}

export type CallUsage = Usage<t.CallExpression | t.OptionalCallExpression>;

/** What the app's sources say that its decorators do not. Without sources it is empty. */
export class SourceIndex {
  readonly contextWrites: ContextWrite[] = [];
  readonly renders: CallUsage[] = [];
  readonly urls: CallUsage[] = [];
  readonly permissions: CallUsage[] = [];
  /** Each property `context` of an object that may be the options of `createApp()`. */
  readonly appContexts: Usage[] = [];
  /** The code that sets properties of an argument or an item without spelling out their names. */
  readonly fillers: Usage[] = [];
  /** The names of the properties that some code sets on an object other than `this`. */
  readonly #assigned = new Set<string>();
  /** Those of them that are set past a cast, and so are in no type. */
  readonly #forced = new Set<string>();
  /** Those of them that are set outside controllers and seeds, as a service may for a view. */
  readonly #setByServices = new Set<string>();
  /** The words in each list of `controllers`. */
  readonly #mounted = new Set<string>();
  readonly #globals = new Set<string>();
  readonly #words = new Set<string>();
  /** The strings that may name a template for a `render()` elsewhere. */
  readonly #strings = new Set<string>();
  readonly #byMember = new Map<string, SourceClass[]>();
  readonly #byRouteName = new Map<string, SourceClass>();
  readonly #byName = new Map<string, SourceClass[]>();
  readonly #byNode = new Map<t.Node, SourceClass>();
  readonly #matches = new Map<Class, SourceClass | null>();

  constructor(readonly files: readonly SourceFile[]) {
    for (const file of files) {
      for (const word of file.text.match(/[\p{ID_Continue}$]+/gu) ?? []) this.#words.add(word);
      walk(file.program, (node, around) => this.#note(file, node, around));
    }
  }

  /** The class with a `@Controller` that `url()` would know by this name. */
  routedAs(name: string): SourceClass | undefined {
    return this.#byRouteName.get(name);
  }

  /** The members of a class and of its bases, and whether the sources have all those bases. */
  membersOf(name: string, depth = 0): { members: string[]; isComplete: boolean } {
    const declared = depth < 9 ? this.named(name) : [];
    const bases = declared.flatMap(({ node: { superClass } }) =>
      superClass ? this.membersOf(nameOf(superClass) ?? '', depth + 1) : [],
    );
    const members = [...bases, ...declared].flatMap((each) => [...each.members]);
    return {
      members: [...new Set(members)].filter((each) => each !== 'constructor'),
      isComplete: declared.length === 1 && bases.every(({ isComplete }) => isComplete),
    };
  }

  /** Whether any of the app's classes has a member of this name. */
  declares(member: string): boolean {
    return this.#byMember.has(member);
  }

  /** Whether the string is in the sources, other than in a decorator or as what `render()` is given. */
  spells(text: string): boolean {
    return this.#strings.has(text);
  }

  named(name: string): readonly SourceClass[] {
    return this.#byName.get(name) ?? [];
  }

  /** Whether the word is anywhere in the sources. If not, no code of the app supplies it. */
  mentions(word: string): boolean {
    return this.#words.has(word);
  }

  /** Whether some code makes a global of this name, which templates can then read. */
  isGlobal(name: string): boolean {
    return this.#globals.has(name);
  }

  /** Whether a list of `controllers` names a class, though perhaps only in some environments. */
  mayMount(name: string): boolean {
    return this.#mounted.has(name);
  }

  isSetByService(property: string): boolean {
    return this.#setByServices.has(property);
  }

  /** Whether some code sets a property that no type has. */
  isAdded(property: string): boolean {
    return this.#forced.has(property) || (this.#assigned.has(property) && !this.declares(property));
  }

  /** Whether a value of the type may have the property all the same: it is added, or a subclass's. */
  mayHave(type: string, property: string): boolean {
    if (this.isAdded(property)) return true;
    const descends = (each: SourceClass, depth: number): boolean =>
      each.heritage.some(
        (base) =>
          base === type || (depth < 9 && this.named(base).some((b) => descends(b, depth + 1))),
      );
    return this.#byMember.get(property)?.some((each) => descends(each, 0)) ?? false;
  }

  /** The declaration of a class that is running. */
  declarationOf(target: Class): SourceClass | undefined {
    return cached(this.#matches, target, () => this.#match(target) ?? null) ?? undefined;
  }

  #match(target: Class): SourceClass | undefined {
    const methods = ownMethodNames(target);
    const alike = this.named(target.name).filter(({ members }) =>
      // mix() gives a class more methods than its text has.
      methods.every((name) => members.has(name) || !sourceOf(target).includes(`${name}(`)),
    );
    if (alike.length <= 1) return alike[0];
    const file = Inspection.run((inspection) => inspection.placeOf(target))?.file ?? '';
    const shared = alike.map((each) => sharedEnding(file, each.file.path));
    const best = alike.filter((_, index) => shared[index] === Math.max(...shared));
    return best.length === 1 ? best[0] : undefined;
  }

  #note(file: SourceFile, node: t.Node, around: readonly t.Node[]): void {
    const usage = <Node>(of: Node): Usage<Node> => {
      const at = around.findLastIndex((each) => this.#byNode.has(each));
      const member = at < 0 ? undefined : around[at + 2];
      const method = member?.type === 'ClassMethod' ? member : undefined;
      const owner = this.#byNode.get(around[at] as t.Node);
      return { node: of, file, owner, method, within: around.findLast(isFunction) };
    };

    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      this.#noteClass(file, node, around);
    } else if (node.type === 'AssignmentExpression') {
      this.#noteAssignment(node.left, usage(node.right));
    } else if (node.type === 'StringLiteral') {
      const parent = around.at(-1) as t.Node;
      const isRendered = isCall(parent) && nameOf(parent.callee) === 'render';
      const isDeclared = around.some(({ type }) => type === 'Decorator');
      if (!isRendered && !isDeclared) this.#strings.add(node.value);
    } else if (isCall(node)) {
      this.#noteCall(usage(node));
    } else if (node.type === 'VariableDeclarator' && node.id.type === 'Identifier') {
      if (node.init && isViewContext(node.init)) this.contextWrites.push(usage(undefined));
    } else if (node.type === 'ObjectExpression') {
      const named = (name: string): t.Node | undefined =>
        node.properties.find((each) => nameOf(each) === name);
      const [controllers, context] = [named('controllers'), named('context')];
      if (controllers) this.#noteMounted(controllers);
      if (controllers && context) this.appContexts.push(usage(context));
    }
    if (node.type === 'VariableDeclarator' && /controllers$/i.test(nameOf(node.id) ?? '')) {
      this.#noteMounted(node);
    }
  }

  #noteMounted(list: t.Node): void {
    walk(list, (node) => node.type !== 'Identifier' || this.#mounted.add(node.name));
  }

  #noteAssignment(target: t.Node, value: Usage): void {
    if (target.type === 'ArrayPattern' || target.type === 'ObjectPattern') {
      // With no function around it, the value is not typed: each part has only a piece of it.
      const parts = childrenOf(target).map((each) =>
        'value' in each ? (each.value as t.Node) : each,
      );
      for (const part of parts) this.#noteAssignment(part, { ...value, within: undefined });
    }
    if (!isMember(target)) return;
    const key = nameOf(target);
    const holder = nameOf(bare(target.object)) ?? '';
    if (holder === 'context') this.contextWrites.push(keyed(key, value));
    else if (isViewContext(target)) this.contextWrites.push(value);
    else if (key === undefined) this.#noteFilled(target.object, value);
    else if (target.object.type === 'ThisExpression') return;
    else if (/^global(This)?$/.test(holder)) this.#globals.add(key);
    else this.#noteSet(key, value, target.object.type === 'TSAsExpression');
  }

  /** The object may be a parameter, or an item of one. */
  #noteFilled(object: t.Node, usage: Usage): void {
    const { within, method, file } = usage;
    const name = nameOf(bare(object)) ?? '';
    const outer = method ?? within;
    const isGiven = [within, method].some((each) =>
      each?.params.flatMap(variablesOf).includes(name),
    );
    if (isGiven || (outer && file.textOf(outer).includes(` ${name} of `))) this.fillers.push(usage);
  }

  #noteSet(key: string, { owner, file }: Usage, isForced = false): void {
    (isForced ? this.#forced : this.#assigned).add(key);
    const isSeed = /seed|fixture|migration|factor/i.test(path.relative('', file.path));
    if (!isSeed && owner?.routeName === undefined) this.#setByServices.add(key);
  }

  #noteClass(file: SourceFile, node: t.Class, around: readonly t.Node[]): void {
    const holder = around.at(-1);
    const variable = holder?.type === 'VariableDeclarator' ? nameOf(holder.id) : undefined;
    const name = variable ?? node.id?.name;
    if (name === undefined) return;
    const isTopLevel =
      (variable !== undefined || node.type === 'ClassDeclaration') &&
      around.every(({ type }) => /^(Program|Export|Variable)/.test(type));
    const declared = new SourceClass(name, file, node, isTopLevel);
    this.#byNode.set(node, declared);
    cached(this.#byName, node.id?.name ?? name, () => []).push(declared);
    for (const member of declared.members) cached(this.#byMember, member, () => []).push(declared);
    const { routeName } = declared;
    if (routeName !== undefined) cached(this.#byRouteName, routeName, () => declared);
  }

  #noteCall(call: CallUsage): void {
    const { callee, arguments: given } = call.node;
    const [first, ...rest] = given;
    const name = nameOf(callee) ?? '';
    if (name === 'render' && first && callee.type === 'Identifier') this.renders.push(call);
    if (name === 'push' && isMember(callee) && /controllers$/i.test(nameOf(callee.object) ?? '')) {
      this.#noteMounted(call.node);
    }
    if (name === 'url' && first) this.urls.push(call);
    if (name === 'can') this.permissions.push(call);
    const isComputed = rest.some(
      (each) => each.type !== 'ObjectExpression' || !each.properties.every(nameOf),
    );
    if (first && isComputed && /^(assign|set|merge|defineProperty)$/.test(name)) {
      for (const each of name === 'merge' ? given : [first]) this.#noteFilled(each, call);
    }
    // leftJoinAndMapOne('book.cover', …) and the like.
    if (name.includes('AndMap')) this.#forced.add(textOf(first)?.split('.').at(-1) ?? '');
    if (name === 'assign' && first && nameOf(bare(first)) === 'context') {
      this.contextWrites.push(...rest.map((node) => ({ ...call, node })));
    } else if (name === 'assign') {
      const keys = rest.flatMap((each) => ('properties' in each ? each.properties : []));
      for (const key of keys) this.#noteSet(nameOf(key) ?? '', call);
    } else if (name !== 'render' && given.some(isViewContext)) {
      this.contextWrites.push({ ...call, node: undefined });
    }
  }
}

function keyed(key: string | undefined, usage: Usage): ContextWrite {
  return key === undefined ? { ...usage, node: undefined } : { ...usage, key };
}

/** Code that is handed `this.context` may write anything to it. */
function isViewContext(given: t.Node): boolean {
  const node = bare(given);
  if (!isMember(node) || nameOf(node) !== 'context') return false;
  return node.object.type === 'ThisExpression' || nameOf(node.object) === 'view';
}

/** How many parts the two paths end with in common, whatever their extensions. */
function sharedEnding(a: string, b: string): number {
  const partsOf = (file: string): string[] =>
    file
      .replace(/\.\w+$/, '')
      .split(path.sep)
      .reverse();
  const other = partsOf(b);
  const differing = partsOf(a).findIndex((part, index) => part !== other[index]);
  return differing < 0 ? other.length : differing;
}
