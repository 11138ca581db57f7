import type { EntityMetadata } from 'typeorm';
import type { BindingSpec } from '../../decorators/data/from-url';
import { type Class, mro } from '../../inheritance/class';
import { attempt } from '../../language/attempt';
import { escaped } from '../../language/patterns';
import { declaredBindings } from '../../routing/endpoints/declared-bindings';

import { relationPaths } from '../../views/model/declared-model';
import type { ResolvedModel } from '../../views/model/resolved-model';
import { Joins } from './joins';
import { LoadedRows, type Loading } from './loaded-rows';
import { methodTexts, type RouteCode } from './route-code';

/** The calls after which a query still loads what it did. A join is judged by what it names. */
const HARMLESS_CALL = new RegExp(
  '^(get(Query|Object|ObjectList)|(and|or)?(where|having)\\w*|(add)?orderBy|take|skip|limit|offset' +
    '|setParameters?|withDeleted|(left|inner)Join(AndSelect)?|if|async|return|function|switch' +
    '|String|Number|Boolean|Date|now|trim|toLowerCase|toUpperCase|toISOString|isArray|includes' +
    '|replace(All)?|Brackets|I?Like|In|Not|IsNull|(More|Less)Than\\w*|NotFound|Forbidden)$',
  'i',
);

/** Whether the hooks only narrow the query that they are given. */
function onlyNarrow(hooks: readonly string[]): boolean {
  return hooks.every((hook) => {
    const code = hook.replace(/(['"`])(?:\\.|(?!\1)[^\\])*\1/g, '""');
    const joinsByVariable = /JoinAndSelect\(\s*(?!['"])/.test(hook);
    const calls = [...code.matchAll(/([\w$]+)\s*\(/g)];
    return !joinsByVariable && calls.every(([, name = '']) => HARMLESS_CALL.test(name));
  });
}

interface Lookup extends Omit<Loading, 'mayLoad'> {
  /** The text of the app's functions that take part in the query. */
  readonly hooks: readonly string[];
  /** The variables and properties that hold the rows in the route's code. */
  readonly holders: readonly string[];
  /** The app's functions that are given the row. */
  readonly checks?: BindingSpec['checks'];
}

/** The rows of a lookup, unless its hooks may load relations in ways that cannot be followed. */
export function loadedBy(
  code: RouteCode,
  entity: EntityMetadata,
  isList: boolean,
  lookup: Lookup,
): LoadedRows | undefined {
  const { hooks, holders, checks = [] } = lookup;
  if (!onlyNarrow(hooks)) return undefined;
  const { index, plan, methods } = code;
  const words = new Set(methods.join().match(/[\w$]+/g));
  const isHandled =
    checks.length > 0 ||
    holders.some((each) => words.has(each)) ||
    methods.some((each) => /\(this[,)]/.test(each));
  const own = [
    ...methods.map((each) => each.replace(/\bcontext\.[\w$]+\s*=/g, '')),
    ...hooks,
    ...checks.map(String),
  ];
  if (isHandled && code.among(index.fillers).length > 0) return undefined;
  if (mayBeFilled(own.join('\n'), holders, index.fillers.length > 0)) return undefined;
  const joins = new Joins(hooks, entity);
  const subscribers = plan.app.database.dataSource.subscribers.filter(
    (each) => 'afterLoad' in each,
  );

  function mayLoad(relation: string, owner: EntityMetadata): boolean {
    const name = escaped(relation);
    const set = new RegExp(`\\.${name}\\s*(\\?\\?|\\|\\|)?=(?![=>])|assign\\([^;]*\\b${name}\\b`);
    const listeners = [owner.target, ...subscribers.map((each) => each.constructor)]
      .flatMap((each) => (typeof each === 'function' ? mro(each as Class) : []))
      .flatMap((each) => methodTexts(each));
    return (
      joins.mayLoad(relation) ||
      [...own, ...listeners].some((each) => set.test(each)) ||
      (isHandled && (index.files.length === 0 || index.isSetByService(relation)))
    );
  }
  return new LoadedRows(entity, isList, {
    relations: [...lookup.relations, ...joins.paths],
    mayLoad,
    remedy: (path) => joins.remedy(path) ?? lookup.remedy(path),
  });
}

/** Whether the code may set properties of the rows without naming them, itself or through a helper. */
function mayBeFilled(code: string, holders: readonly string[], hasHelper: boolean): boolean {
  if (holders.length === 0) return false;
  const row = `(?<![\\w$])(this\\.)?(context\\.)?(${holders.map(escaped).join('|')})`;
  const ways = [
    `${row}\\[[^\\]]+\\]\\s*=(?!=)`,
    `\\b(assign|set|defineProperty|merge)\\(([\\w$.]+,\\s*)?${row},\\s*[^\\s{]`,
    ...(hasHelper ? [`[\\w$)]\\(([^(){};]*[,[]\\s*)?${row}(\\.[\\w$]+)*\\s*[,)\\]]`] : []),
  ];
  return ways.some((each) => new RegExp(each).test(code));
}

function hooksOf({ queries = [] }: BindingSpec): string[] {
  return queries.map(String);
}

/** The row of a `@FromUrl` on a property, or on the parameter `position` of a method. */
export function boundRow(
  code: RouteCode,
  controller: Class,
  member: string,
  parameter?: { readonly position: number; readonly name: string },
): LoadedRows | undefined {
  const { spec, owner } =
    declaredBindings(controller).find(
      (each) => each.member === member && each.index === parameter?.position,
    ) ?? {};
  const target = spec?.model?.entity;
  const entity = target && attempt(() => code.plan.app.database.entity(target));
  const isReplaced =
    !parameter && new RegExp(`this\\.${escaped(member)}\\s*=(?!=)(?! void 0)`).test(code.text);
  if (!spec || !entity || spec.resolve || isReplaced) return undefined;
  const subject = `${owner?.name}.${member}${parameter ? `(${parameter.name})` : ''}`;
  return loadedBy(code, entity, false, {
    relations: spec.relations ?? [],
    hooks: hooksOf(spec),
    checks: spec.checks,
    holders: [parameter?.name ?? member],
    remedy: (path) => `Add .with('${path}') to the @FromUrl of ${subject}.`,
  });
}

/** The object or the list of a generic view. */
export function modelRows(
  code: RouteCode,
  { entity, options, name }: ResolvedModel,
  property: 'object' | 'objectList',
  binding?: BindingSpec,
): LoadedRows | undefined {
  const isList = property === 'objectList';
  const overrides = ['getQuery', isList ? 'getObjectList' : 'getObject'].flatMap((hook) =>
    code.overridesOf(hook),
  );
  const isOwnQuery = overrides.some(
    (hook) => !/\b(super|this)\.get(Query|Object|ObjectList)\(/.test(hook),
  );
  const isReplaced = new RegExp(`this\\.(${property}|page)\\s*=(?!=)(?! void 0)`).test(code.text);
  if (isOwnQuery || isReplaced || binding?.resolve) return undefined;
  const declared = relationPaths(options.relations);
  const { controller } = code.plan.endpoint;
  return loadedBy(code, entity, isList, {
    relations: [...declared, ...(binding?.relations ?? [])],
    hooks: [...overrides, ...(binding ? hooksOf(binding) : [])],
    holders: [
      property,
      ...(isList ? ['page', `${name}List`] : [name]),
      options.contextName ?? property,
    ],
    checks: binding?.checks,
    remedy(path) {
      const all = [...declared.filter((each) => !path.startsWith(`${each}.`)), path];
      const list = all.map((each) => `'${each}'`).join(', ');
      return `Load it: give the @Model of ${controller.name} the option relations: [${list}].`;
    },
  });
}
