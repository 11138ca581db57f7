import type * as t from '@babel/types';
import { contextEntries } from '../../decorators/output/context';
import type { Class } from '../../inheritance/class';
import { cached } from '../../language/cached';
import { escaped } from '../../language/patterns';
import { declaredBindings } from '../../routing/endpoints/declared-bindings';
import { isView, ownMethod } from '../../routing/endpoints/endpoint';
import type { AppServices } from '../../routing/plan/plan';
import type { SourceClass } from '../sources/source-class';
import type { ContextWrite, SourceIndex, Usage } from '../sources/source-index';
import { isCall, nameOf } from '../syntax';
import { CodeValues } from './code-values';
import { ASSET_FUNCTION, DISPLAY_FUNCTIONS, type Entry, PageContext, URL_FUNCTION } from './page';
import { ownClasses, type RouteCode } from './route-code';
import { boundRow } from './route-rows';
import { addViewKeys, exported } from './view-keys';

/** Works out what templates get, source by source, in the order of `buildContext()`. */
export class Contexts {
  readonly #appTypes: readonly string[];
  readonly #sharedWrites: readonly ContextWrite[];
  readonly #fixedTypes = new Map<object, string>();
  /** The declarations of the classes that some route has. */
  readonly #used: ReadonlySet<SourceClass>;
  /** The URL parameters of all the routes that go through each controller. */
  readonly #parameters = new Map<Class, Set<string>>();

  constructor(
    private readonly app: AppServices,
    private readonly index: SourceIndex,
    routes: readonly RouteCode[],
  ) {
    this.#used = new Set(routes.flatMap((route) => route.declarations));
    for (const { controllers, pattern } of routes.map(({ plan }) => plan.endpoint)) {
      for (const controller of controllers) {
        const known = cached(this.#parameters, controller, () => new Set());
        for (const name of pattern.parameters) known.add(name);
      }
    }
    this.#sharedWrites = index.contextWrites.filter((write) => this.isShared(write));
    this.#appTypes = index.appContexts.flatMap(appTypesOf);
  }

  /** Whether code outside every controller, such as a guard, which may run for any route. */
  isShared({ owner }: Usage<unknown>): boolean {
    return !owner || (!this.#used.has(owner) && owner.routeName === undefined);
  }

  /** What every template gets. */
  ofApp(): PageContext {
    const context = new PageContext();
    context.entries
      .set('view', {})
      .set('url', URL_FUNCTION)
      .set('user', { type: `import('koa-heirloom').RequestView['ctx']['state']['user']` })
      .set('messages', { type: `readonly ${exported('FlashMessage')}[]` });
    if (this.app.assets) context.entries.set('asset', ASSET_FUNCTION);
    if (this.app.database.isPresent) {
      for (const each of Object.entries(DISPLAY_FUNCTIONS)) context.entries.set(...each);
    }
    if (this.app.storage.isUsed) {
      context.entries.set('fileUrl', { type: '(key?: string | null) => string | undefined' });
    }
    // The first source is the one that gives `messages`.
    const sources = this.app.context.slice(1);
    const hasFunction = sources.some((source) => typeof source === 'function');
    const types = this.#appTypes.map((type) => `[${type}]`).join(' | ') || 'never';
    for (const source of sources)
      if (typeof source !== 'function') addFixed(context, source, types);
    if (hasFunction) for (const type of this.#appTypes) context.sources.add(type);
    context.isOpen = hasFunction && this.#appTypes.length === 0;
    context.isForeign = this.#used.size === 0;
    const values = new CodeValues(context, undefined);
    for (const write of this.#sharedWrites) values.addWrite(write);
    return context;
  }

  /** What a route's templates get, apart from what its action returns. */
  ofRoute(code: RouteCode): PageContext {
    const { endpoint, properties } = code.plan;
    const context = this.ofApp();
    const { entries } = context;
    context.isForeign ||= code.hasForeignCode;

    const own = new Map<string, Entry>();
    for (const { view, name } of properties) {
      const controller = endpoint.controllers[view] as Class;
      const type = `heirloom$.Member<${code.typeOf(controller)}, ${JSON.stringify(name)}>`;
      const entry = { type, rows: boundRow(code, controller, name) };
      entries.set(name, entry);
      if (controller === endpoint.controller) own.set(name, entry);
    }
    for (const name of this.#brokenBindings(code)) if (!entries.has(name)) entries.set(name, {});
    addViewKeys(context, code);
    for (const name of ['object', 'objectList', 'page']) {
      const entry = entries.get(name);
      if (entry) own.set(name, entry);
    }
    const type = code.typeOf(endpoint.controller);
    const view = isView(endpoint.controller) ? type : `${type} & ${exported('RequestView')}`;
    entries.set('view', { type: view, properties: own });

    this.#addDecorated(context, code);
    const values = new CodeValues(context, code);
    for (const write of code.among(this.index.contextWrites)) values.addWrite(write);
    for (const { members, type: owner } of code.declarations) {
      if (members.has('context')) context.sources.add(`heirloom$.Member<${owner}, 'context'>`);
    }
    return context;
  }

  /** A binding with a mistake is not in the plan. Its template has made none. */
  #brokenBindings({ plan: { endpoint } }: RouteCode): string[] {
    return endpoint.controllers.flatMap((controller) =>
      declaredBindings(controller)
        .filter(
          ({ index, spec: { parameter } }) =>
            index === undefined &&
            (endpoint.pattern.parameters.includes(parameter) ||
              !this.#parameters.get(controller)?.has(parameter)),
        )
        .map(({ member }) => member),
    );
  }

  #addDecorated(context: PageContext, code: RouteCode): void {
    const { controllers, links, controller, handler } = code.plan.endpoint;
    const methods = handler === undefined ? links : [...links, { controller, method: handler }];
    const fixed = [
      ...controllers.flatMap((each) => contextEntries.on(each)),
      ...methods.flatMap((each) => contextEntries.on(each.controller, each.method)),
    ];
    for (const { value, owner, member } of fixed) {
      if (!value) continue;
      const type = cached(this.#fixedTypes, value, () => this.#fixedType(owner, member));
      addFixed(context, value, type);
    }
    for (const each of controllers) {
      const marked = contextEntries.all(each).filter(({ value }) => value === undefined);
      for (const name of new Set(marked.flatMap(({ member }) => member ?? []))) {
        addReturnsOf(context, code, each, name);
      }
    }
  }

  /** The arguments of the `@Context({ … })`s on a class or a method. */
  #fixedType(owner: Class, member: string | undefined): string {
    const declared = this.index.declarationOf(owner);
    const decorated = member === undefined ? declared?.node : declared?.method(member);
    const types = (decorated?.decorators ?? []).flatMap(({ expression: call }) => {
      const [values] = isCall(call) && nameOf(call.callee) === 'Context' ? call.arguments : [];
      return values && declared ? `[${declared.file.export(values)}]` : [];
    });
    return types.join(' | ') || 'never';
  }
}

/** The type of each source in the property `context` of the app's options. */
function appTypesOf({ file, node }: Usage): string[] {
  const typeOf = (part: t.Node, key: string): string => {
    // `satisfies` gives a function's `ctx` its type.
    const options = (code: string): string =>
      `{ ${key}${code} } satisfies Partial<${exported('AppOptions')}>`;
    return `heirloom$.AppValues<(${file.export(part, options)})['context']>`;
  };
  if (node.type !== 'ObjectProperty' || node.value.type !== 'ArrayExpression')
    return [typeOf(node, '')];
  // In an array, one function's type could take the place of another's.
  return node.value.elements.flatMap((each) =>
    each ? typeOf(each.type === 'SpreadElement' ? each.argument : each, 'context: ') : [],
  );
}

/** @param types those of the expressions that the values may have been written as */
function addFixed({ entries }: PageContext, values: object, types: string): void {
  for (const [name, value] of Object.entries(values) as [string, unknown][]) {
    const constants =
      typeof value === 'boolean' || value === null || value === undefined ? [value] : undefined;
    entries.set(name, { type: `heirloom$.Found<${types}, ${JSON.stringify(name)}>`, constants });
  }
}

/** Adds what each class's version of a method returns. Returns whether the first gives values. */
export function addReturnsOf(
  context: PageContext,
  code: RouteCode,
  controller: Class,
  name: string,
): boolean {
  const values = new CodeValues(context, code);
  const definers = ownClasses(controller).filter((each) => ownMethod(each, name));
  const added = definers.reverse().map((definer) => {
    const owner = code.index.declarationOf(definer);
    const method = owner?.method(name);
    // A decorator has wrapped it.
    if (!new RegExp(`^(async\\s+)?${escaped(name)}\\s*\\(`).test(String(ownMethod(definer, name))))
      context.isOpen = true;
    return owner && method && values.addReturned({ node: method, file: owner.file, owner, method });
  });
  return added.at(-1) ?? false;
}
