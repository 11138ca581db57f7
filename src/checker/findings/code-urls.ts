import type * as t from '@babel/types';
import type { UrlTarget } from '../../decorators/request-view';
import type { Class } from '../../inheritance/class';
import { cached } from '../../language/cached';
import type { Questions } from '../compiler/questions';
import type { RouteCode } from '../pages/route-code';
import type { CallUsage, SourceIndex } from '../sources/source-index';
import { bare, isMember, nameOf, textOf } from '../syntax';
import type { Fault, Finding } from './reading';
import type { UrlCall, UrlFaults } from './url-faults';

/** Checks the calls of `url()` in the app's own code whose target is a literal. */
export class CodeUrls {
  readonly #listed = new Map<string, Class[]>();
  readonly #routes = new Map<CallUsage, RouteCode[]>();

  constructor(
    routes: readonly RouteCode[],
    controllers: readonly Class[],
    private readonly index: SourceIndex,
    private readonly faults: UrlFaults,
    private readonly questions: Questions,
  ) {
    for (const route of routes) {
      for (const call of route.among(index.urls)) cached(this.#routes, call, () => []).push(route);
    }
    for (const each of new Set(controllers)) {
      this.#listed.set(each.name, [...(this.#listed.get(each.name) ?? []), each]);
    }
  }

  /** Asks its questions. The function that it returns has the findings once they are answered. */
  read(): () => Finding[] {
    const calls = this.index.urls.map((call) => ({ call, fault: this.#read(call) }));
    return () =>
      calls.flatMap(({ call: { file, node }, fault }) => {
        const found = fault?.();
        const line = node.arguments[0]?.loc?.start.line ?? 1;
        const firstLine = node.loc?.start.line;
        return found ? { ...found, place: { file: file.path, line, firstLine } } : [];
      });
  }

  #read(call: CallUsage): (() => Fault | undefined) | undefined {
    const { callee, arguments: [given] = [] } = call.node;
    const receiver = isMember(callee) ? bare(callee.object) : undefined;
    const routes = this.#routes.get(call) ?? [];
    const isOwn = receiver?.type === 'ThisExpression';
    const { owner } = call;
    // Code of a controller that is not mounted never runs.
    if (!given || (routes.length === 0 && (isOwn || owner?.routeName !== undefined)))
      return undefined;
    if (isOwn && routes.some((route) => route.overridesOf('url').length > 0)) return undefined;

    const text = textOf(given);
    const isHeirlooms = isOwn || isViewOrApp(nameOf(receiver) ?? '', call);
    if (text !== undefined && !isHeirlooms) return undefined;
    const target = text ?? this.#classTarget(given);
    if (typeof target === 'object' && 'code' in target) return () => target;
    const isRelative = text?.startsWith('.');
    if (target === undefined || (isRelative && !isOwn)) return undefined;

    const values = this.#values(call);
    const each = (isRelative ? routes : [undefined]).map((route): UrlCall => {
      const { controller, pattern } = route?.plan.endpoint ?? {};
      return { target, values, controller, parameters: pattern?.parameters ?? [] };
    });
    // A method that several routes share may make the URL on only some of them.
    return () => {
      const faults = each.map((one) => this.faults.of(one));
      return faults.every(Boolean) ? faults[0] : undefined;
    };
  }

  /** `BookDetail` or `[Books, 'edit']`. */
  #classTarget(node: t.Node): UrlTarget | Fault | undefined {
    const [named, action] = node.type === 'ArrayExpression' ? node.elements : [node];
    const name = named?.type === 'Identifier' ? named.name : '';
    const method = textOf(action);
    const [declared, ...namesakes] = this.index.named(name);
    const [controller, ...others] = this.#listed.get(name) ?? [];
    if (!declared || namesakes.length > 0 || others.length > 0) return undefined;
    if (!controller) {
      return declared.routeName === undefined
        ? undefined
        : this.faults.unlisted(`url(${name})`, name);
    }
    if (!action) return controller;
    return method === undefined ? undefined : [controller, method];
  }

  #values({ node, file }: CallUsage): UrlCall['values'] {
    const values = new Map<string, () => string | undefined>();
    const given = node.arguments[1];
    if (!given || nameOf(given) === 'undefined') return values;
    if (given.type !== 'ObjectExpression' || !given.properties.every(nameOf)) return undefined;
    for (const property of given.properties) {
      const key = nameOf(property) as string;
      const { suffix, type } = this.questions.probe();
      values.set(key, type);
      if (property.type !== 'ObjectProperty' || property.value.type.endsWith('Literal')) continue;
      file.wrap(property.value, `${property.shorthand ? `${key}: ` : ''}(`, `)${suffix}`);
      file.isChecked = true;
    }
    return values;
  }
}

/** Other things have a `url()` too, such as a page. A view is known by its name or its place. */
function isViewOrApp(variable: string, { within, owner, method, file }: CallUsage): boolean {
  const parameter = within?.params.find((each) => nameOf(each) === variable);
  const isInDecorator =
    owner !== undefined && method === undefined && within?.params.at(-1) === parameter;
  if (parameter && (isInDecorator || /:\s*(Request)?View$/.test(file.textOf(parameter))))
    return true;
  return variable === 'view' || variable === 'app';
}
