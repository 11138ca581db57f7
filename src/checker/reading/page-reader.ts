import type * as t from '@babel/types';
import type { Questions } from '../compiler/questions';
import { ContextNames, type Use } from '../findings/name-faults';
import type { Fault, Reading } from '../findings/reading';
import type { Page } from '../pages/page';
import { childrenOf, nameOf, variablesOf } from '../syntax';
import { itemOf } from './calls';
import { branch, has, under, withReadings } from './conditions';
import { readExpression } from './expressions';
import { checkPromise, readProperty } from './members';
import type { Checking, Frame, Reader } from './reader';
import {
  ANY,
  type Closure,
  declaredBy,
  hoistedIn,
  LEFT_OUT,
  Outline,
  Scope,
  type Value,
} from './scope';
import type { TemplateScript } from './template-script';

/** Mixins that call one another could otherwise be read without end. */
const MOST_CALLS = 5000;

/** Reads a page's statements in order, and each mixin and function anew for each of its calls. */
export class PageReader implements Reader {
  readonly questions: Questions;
  readonly outline: Outline;
  readonly names: ContextNames;
  readonly mixins = new Map<string, Closure>();
  readonly visits = new Map<t.Node, number>();
  readonly #uncalled = new Map<t.Function, Frame>();
  readonly #called = new Set<t.Function>();
  readonly #active = new Set<t.Function>();
  #calls = 0;

  constructor(
    readonly checking: Checking,
    readonly page: Page,
    readonly script: TemplateScript,
  ) {
    this.questions = checking.questions;
    this.outline = new Outline(script.program);
    this.names = new ContextNames(page, checking.index, checking.questions);
  }

  read(): void {
    const { program } = this.script;
    const scope = new Scope();
    const guard = {
      isConditional: false,
      isConditionalInMixin: false,
      isDoubtful: false,
      tests: [],
    };
    scope.declare(hoistedIn(program));
    this.questions.write('(() => {');
    this.#statements(program.body, { scope, guard });
    for (const [node, frame] of this.#uncalled) {
      const given = node.params.map(() => ANY);
      if (!this.#called.has(node)) this.enter({ node, scope: frame.scope }, given, under(frame));
    }
    this.questions.write('});');
  }

  evaluate(node: t.Node, frame: Frame, use: Use = 'passed'): Value {
    return readExpression(this, node, frame, use);
  }

  close(node: t.Function, frame: Frame): Value {
    this.#uncalled.set(node, frame);
    return { closure: { node, scope: frame.scope } };
  }

  enter({ node, scope: outer }: Closure, given: readonly Value[], caller: Frame): Value {
    if (this.#active.has(node) || ++this.#calls > MOST_CALLS) return ANY;
    this.#active.add(node);
    this.#called.add(node);
    const returned: Value[] = [];
    const frame = { ...caller, scope: new Scope(outer), returned };
    const own = node.type === 'FunctionExpression' && node.id ? [node.id.name] : [];
    frame.scope.declare([...own, ...node.params.flatMap(variablesOf), ...hoistedIn(node.body)]);
    node.params.forEach((parameter, index) => {
      this.bind(parameter, given[index] ?? LEFT_OUT, frame);
    });
    if (node.body.type === 'BlockStatement') this.#statements(node.body.body, frame);
    else returned.push(this.evaluate(node.body, frame));
    this.#active.delete(node);
    return returned.length === 1 ? { code: returned[0]?.code, rows: returned[0]?.rows } : ANY;
  }

  bind(pattern: t.Node, value: Value, frame: Frame, use: Use = 'passed'): void {
    if (pattern.type === 'Identifier') {
      frame.scope.set(pattern.name, value);
    } else if (pattern.type === 'AssignmentPattern') {
      const fallback = this.evaluate(pattern.right, under(frame));
      const isLeftOut = value.constants?.every((each) => each === undefined);
      this.bind(pattern.left, isLeftOut ? fallback : { ...value, constants: undefined }, frame);
    } else if (pattern.type === 'ArrayPattern') {
      pattern.elements.forEach((element, index) => {
        const code = value.code && this.questions.define(`${value.code}[${index}]`);
        const rows = value.rows?.isList ? value.rows.as('row') : undefined;
        if (element) this.bind(element, { code, rows }, frame);
      });
    } else if (pattern.type === 'ObjectPattern') {
      for (const node of pattern.properties) {
        const name = nameOf(node);
        if (node.type === 'RestElement' || name === undefined) continue;
        const hasDefault = node.value.type === 'AssignmentPattern';
        const at = { node, text: name, frame, use: hasDefault ? 'tested' : use } as const;
        // A default says that the property may be absent.
        const object = hasDefault ? { ...value, isOfAnyKind: true } : value;
        this.bind(node.value, readProperty(this, object, name, at), frame);
      }
    }
  }

  record(
    node: t.Node,
    what: string,
    { guard, call }: Frame,
    fault: () => Fault | undefined,
    isOfArgument = false,
  ): Reading {
    const place = this.script.placeOf(node);
    const { isCertain } = this.page;
    const reading = { place, what, guard, isCertain, call: isOfArgument ? call : undefined, fault };
    this.checking.readings.push(reading);
    return reading;
  }

  #statements(nodes: readonly t.Node[], outer: Frame): void {
    let frame = { ...outer, scope: new Scope(outer.scope) };
    frame.scope.declare(nodes.flatMap(declaredBy));
    for (const node of nodes) {
      if (node.type !== 'FunctionDeclaration' || !node.id) continue;
      frame.scope.set(node.id.name, this.close(node, frame));
    }
    for (const node of nodes) frame = this.#statement(node, frame) ?? frame;
  }

  /** Returns the frame of the statements that follow, if this one may keep them from running. */
  #statement(node: t.Node, frame: Frame): Frame | undefined {
    switch (node.type) {
      case 'BlockStatement':
        this.#statements(node.body, frame);
        break;
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) {
          if (init) this.bind(id, this.evaluate(init, frame), frame);
        }
        break;
      case 'IfStatement': {
        const { yes, no } = branch(this, node.test, frame);
        this.#statement(node.consequent, yes);
        if (node.alternate) this.#statement(node.alternate, no);
        const leaves = ({ type }: t.Node): boolean =>
          /^(Return|Continue|Throw)Statement$/.test(type);
        return has(node.consequent, leaves) ? no : undefined;
      }
      case 'SwitchStatement':
        this.#switch(node, frame);
        break;
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        this.#loop(node, { ...frame, scope: new Scope(frame.scope) });
        break;
      case 'TryStatement': {
        const scope = new Scope(frame.scope);
        scope.declare(variablesOf(node.handler?.param ?? null));
        const blocks = [node.block, node.handler?.body ?? [], node.finalizer ?? []].flat();
        for (const each of blocks)
          this.#statement(each, under({ ...frame, scope }, { isDoubtful: true }));
        break;
      }
      case 'ReturnStatement':
        if (node.argument) frame.returned?.push(this.evaluate(node.argument, frame));
        break;
      case 'LabeledStatement':
        return this.#statement(node.body, frame);
      case 'ExpressionStatement':
      case 'ThrowStatement':
        for (const child of childrenOf(node)) this.evaluate(child, frame);
    }
    return undefined;
  }

  #switch({ discriminant, cases }: t.SwitchStatement, outer: Frame): void {
    const { value, yes } = branch(this, discriminant, outer);
    const frame = { ...outer, scope: new Scope(outer.scope) };
    frame.scope.declare(cases.flatMap(({ consequent }) => consequent.flatMap(declaredBy)));
    const isDoubtful =
      value.constants !== undefined || (yes.guard.isDoubtful && !outer.guard.isDoubtful);
    for (const { test, consequent } of cases) {
      if (test) this.evaluate(test, frame);
      const inner = under(frame, { isDoubtful, tests: test ? yes.guard.tests : [] });
      for (const node of consequent) this.#statement(node, inner);
    }
  }

  #loop(node: t.Loop, frame: Frame): void {
    if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') {
      const [list, tests] = withReadings(this, () => this.evaluate(node.right, frame, 'needed'));
      checkPromise(this, node.right, list, frame, 'goes through');
      frame.scope.declare(declaredBy(node.left));
      const [variable] = node.left.type === 'VariableDeclaration' ? node.left.declarations : [];
      const item = node.type === 'ForOfStatement' ? itemOf(this, list, 'iterated') : ANY;
      if (variable) this.bind(variable.id, item, frame);
      this.#statement(node.body, under(frame, { tests, isData: list.rows !== undefined }));
      return;
    }
    if (node.type === 'ForStatement') {
      frame.scope.declare(declaredBy(node.init));
      if (node.init?.type === 'VariableDeclaration') this.#statement(node.init, frame);
    }
    this.#statement(node.body, node.test ? branch(this, node.test, frame).yes : frame);
  }
}
