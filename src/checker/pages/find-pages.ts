import { readdirSync } from 'node:fs';
import path from 'node:path';
import type * as t from '@babel/types';
import { folderResolver, templateChoices } from '../../decorators/output/template';
import { attempt } from '../../language/attempt';
import { nearestOnRoute } from '../../routing/endpoints/endpoint';
import type { AppServices, Plan } from '../../routing/plan/plan';
import { preparedIn } from '../../routing/plan/route-builder';
import { representations } from '../../routing/rendering/formats';
import type { TemplateFolders } from '../../templates/template-folders';
import { defaultTemplateNames } from '../../views/model/get-template';
import type { CallUsage, SourceIndex } from '../sources/source-index';
import { bare, nameOf, textOf } from '../syntax';
import { CodeValues } from './code-values';
import { addReturnsOf, Contexts } from './contexts';
import type { Page, PageContext } from './page';
import { RouteCode } from './route-code';

/** The hooks whose result becomes that of the action. */
const ANSWERING_HOOKS = ['formValid', 'formInvalid'];
const ERROR_KEYS = {
  status: 'number',
  title: 'string',
  detail: 'string',
  requestId: 'string',
  errorStylesheetUrl: 'string',
};

/** Finds each Pug template that the app renders, once for each context that it may get. */
export class PageFinder {
  readonly routes: readonly RouteCode[];
  readonly #contexts: Contexts;
  /** The calls of `render()` whose template is not spelled out, and the keys that they give. */
  readonly #unnamedRenders: readonly CallUsage[];
  readonly #unnamedKeys: ReadonlySet<string>;

  constructor(
    app: AppServices,
    plans: readonly Plan[],
    private readonly folders: TemplateFolders,
    private readonly index: SourceIndex,
  ) {
    this.routes = plans.map((plan) => new RouteCode(plan, index));
    this.#contexts = new Contexts(app, index, this.routes);
    this.#unnamedRenders = index.renders.filter(
      ({ node }) => nameChoices(node.arguments[0] as t.Node).length === 0,
    );
    this.#unnamedKeys = new Set(
      this.#unnamedRenders
        .flatMap(
          ({
            node: {
              arguments: [, values],
            },
          }) => (values?.type === 'ObjectExpression' ? values.properties : []),
        )
        .flatMap((each) => nameOf(each) ?? []),
    );
  }

  get pages(): Page[] {
    const pages = [
      ...this.routes.flatMap((code) => [
        ...this.#ownPages(code),
        ...this.#linkPages(code),
        ...code.among(this.index.renders).flatMap((call) => this.#rendered(call, code)),
      ]),
      ...this.index.renders.flatMap((call) =>
        this.#contexts.isShared(call) ? this.#rendered(call, undefined) : [],
      ),
      ...this.#errorPages(),
    ];
    return [...pages, ...this.#handedOn(pages)];
  }

  /** A name that is spelled out elsewhere may reach a `render()` through a helper, with any values. */
  #handedOn(pages: readonly Page[]): Page[] {
    if (this.#unnamedRenders.length === 0) return [];
    const context = this.#contexts.ofApp();
    context.isOpen = true;
    return [...new Set(pages.map(({ name }) => name))]
      .filter((name) => this.index.spells(name))
      .flatMap((name) => this.#pages([name], undefined, context, false))
      .map((page) => ({ ...page, isFromCall: true }));
  }

  #ownPages(code: RouteCode): Page[] {
    const { template } = code.plan;
    const isData = template === preparedIn(code.plan, representations)?.standIn;
    if (!template || template.engine || isData) return [];
    const context = this.#contexts.ofRoute(code);
    const isCertain = this.#addResults(context, code);
    const { names } = template;
    if (typeof names !== 'function') return this.#pages(names, code, context, isCertain);
    const choosers = templateChoosers(code);
    const spelled = [...choosers.join().matchAll(/(['"`])([\w./-]+)\1/g)];
    return [
      ...this.#pages(
        defaultTemplateNames(code.plan),
        code,
        context,
        isCertain && choosers.length === 0,
      ),
      ...spelled.flatMap(([, , name = '']) => this.#pages([name], code, context, false)),
    ];
  }

  /** Adds what the route's action may return. Returns whether it surely renders the template. */
  #addResults(context: PageContext, code: RouteCode): boolean {
    const { controller, handler = '', verbs } = code.plan.endpoint;
    const isReading = verbs.includes('GET');
    const handlers = code.overridesOf(handler);
    const hooks = isReading && handler !== 'handle' ? [] : ANSWERING_HOOKS;
    // A post() may hand over to get(), and any action to another.
    const others = [...handlers.join().matchAll(/\breturn (?:await )?this\.(\w+)\(/g)];
    for (const name of [...hooks, ...others.map(([, other = '']) => other)]) {
      addReturnsOf(context, code, controller, name);
    }
    const givesValues = addReturnsOf(context, code, controller, handler);

    // A render() whose template is not spelled out may render this one.
    for (const call of code.among(this.#unnamedRenders)) {
      const [, node] = call.node.arguments;
      if (node) new CodeValues(context, code).addObject({ ...call, node });
    }
    const mayAnswerOtherwise = handlers.some((text) =>
      /\b(return|throw|ctx)\b/.test(text.replace(/return super\.\w+\(/, '')),
    );
    return givesValues || (isReading && !mayAnswerOtherwise);
  }

  /** A link with a `@Template` of its own may end the chain with it. */
  #linkPages(code: RouteCode): Page[] {
    return code.plan.endpoint.links.flatMap(({ controller, method }) => {
      const { names, engine } = templateChoices.nearest(controller, method)?.value ?? {};
      if (names === undefined || typeof names === 'function' || engine) return [];
      const context = this.#contexts.ofRoute(code);
      addReturnsOf(context, code, controller, method);
      return this.#pages([names].flat(), code, context, false);
    });
  }

  #rendered(call: CallUsage, code: RouteCode | undefined): Page[] {
    const [template, values, options] = call.node.arguments;
    const hasEngine =
      options?.type === 'ObjectExpression' &&
      options.properties.some((each) => nameOf(each) === 'engine');
    const choices = template && !hasEngine ? nameChoices(template) : [];
    if (choices.length === 0) return [];
    const context = code ? this.#contexts.ofRoute(code) : this.#contexts.ofApp();
    // Shared code has the context of whichever route it runs for.
    context.isOpen ||= !code;
    if (values) new CodeValues(context, code).addObject({ ...call, node: values });
    const isCertain =
      choices.length === 1 &&
      call.method !== undefined &&
      code?.plan.endpoint.handler === nameOf(call.method);
    return choices
      .flatMap((names) => this.#pages(names, code, context, isCertain))
      .map((page) => ({ ...page, isFromCall: true }));
  }

  #errorPages(): Page[] {
    const context = this.#contexts.ofApp();
    for (const [name, type] of Object.entries(ERROR_KEYS)) context.entries.set(name, { type });
    const names = this.folders.own
      .flatMap((folder) => attempt(() => readdirSync(path.join(folder, 'errors'))) ?? [])
      .flatMap((name) => /^(\d{3})\.pug$/.exec(name)?.[1] ?? []);
    return [...new Set(['error', ...names])]
      .flatMap((name) => this.#pages([`errors/${name}`], undefined, context, true))
      .map((page) => ({ ...page, renderer: 'the error page' }));
  }

  #pages(
    names: readonly string[],
    code: RouteCode | undefined,
    context: PageContext,
    isCertain: boolean,
  ): Page[] {
    const { controller, name: renderer = 'render()', pattern } = code?.plan.endpoint ?? {};
    const parameters = pattern?.parameters ?? [];
    context.givenElsewhere = this.#unnamedKeys;
    for (const name of (controller && folderResolver(controller)?.(names)) ?? names) {
      const file = this.folders.find(`${name}.pug`);
      if (file) return [{ name, file, renderer, controller, parameters, isCertain, context }];
    }
    return [];
  }
}

/** The text of the app's functions that choose a route's template. */
function templateChoosers(code: RouteCode): string[] {
  const declared = nearestOnRoute(templateChoices, code.plan.endpoint);
  // As it is written: `nearest()` wraps the function of a class with a @TemplateFolder.
  const names = declared && templateChoices.on(declared.owner, declared.member).at(-1)?.value.names;
  return [
    ...code.overridesOf('getTemplate'),
    ...(typeof names === 'function' ? [String(names)] : []),
  ];
}

/** Each list of names that the first argument of `render()` may be, as far as they are literals. */
function nameChoices(given: t.Node): string[][] {
  const node = bare(given);
  if (node.type === 'ConditionalExpression') {
    return [...nameChoices(node.consequent), ...nameChoices(node.alternate)];
  }
  const names = (node.type === 'ArrayExpression' ? node.elements : [node]).flatMap(
    (each) => textOf(each) ?? [],
  );
  return names.length > 0 ? [names] : [];
}
