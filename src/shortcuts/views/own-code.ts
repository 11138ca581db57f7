// Whether saving a form would await any of the app's own code. Such code may use the data source
// or `afterCommit()`, so it needs the ordinary transaction. Add to this file when a save gets a new
// hook or callback.

import type { EntityMetadata } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import { fileOptionsOf } from '../../adapters/typeorm/schema/file-columns';
import { modelField } from '../../forms/model/model-fields';
import { type Class, prototypeOf } from '../../inheritance/class';
import { asList } from '../../language/as-list';
import { attempt } from '../../language/attempt';
import type { RouteBinding } from '../../routing/plan/plan';
import { overrides } from '../../views/base/view';
import { isRoute } from '../../views/editing/success-url';
import type { ResolvedModel } from '../../views/model/resolved-model';

const HOOKS = [
  'getQuery',
  'getObject',
  'getForm',
  'getFormOptions',
  'getInitial',
  'formValid',
  'formInvalid',
  'getSuccessUrl',
];

/** The methods of a generic view as they are when its module loads, before anyone can patch them. */
export class BuiltInHooks {
  readonly #methods: Readonly<Record<string, unknown>>;

  constructor(base: Class, actions: readonly string[]) {
    const prototype = prototypeOf(base) as Record<string, unknown>;
    const names = [...HOOKS, ...actions];
    this.#methods = Object.fromEntries(names.map((name) => [name, prototype[name]]));
  }

  /** Whether `action` is the built-in one, and no class in the MRO has a hook of its own. */
  areInheritedBy(controller: Class, action: string): boolean {
    const method: unknown = Reflect.get(prototypeOf(controller), action);
    return method === this.#methods[action] && !HOOKS.some((each) => overrides(controller, each));
  }

  /** A field or a constructor may give one instance a method of its own. */
  areUsedBy(view: object, action: string): boolean {
    const isBuiltIn = (name: string): boolean => Reflect.get(view, name) === this.#methods[name];
    return isBuiltIn(action) && HOOKS.every(isBuiltIn);
  }
}

export function bindsPlainly({ spec }: RouteBinding): boolean {
  const { resolve, queries = [], aliases = [], checks = [], whenMissing } = spec;
  const callbacks = queries.length + aliases.length + checks.length;
  return callbacks === 0 && !resolve && typeof whenMissing !== 'function';
}

/** Whether the options of `@Model`, and the entity itself, bring no code into a save. */
export function savesPlainly(database: Database, { entity, options }: ResolvedModel): boolean {
  const { fields = [], inlines, successUrl } = options;
  // A field that cannot be edited has been reported as a mistake.
  const isPlainField = (path: string): boolean | undefined =>
    attempt(() => {
      const { field, columns } = modelField(database, entity, path);
      return asList(field.options.validate).length === 0 && !columns.some(fileOptionsOf);
    });
  // Koa throws for an absolute URL that it cannot parse, and that has to undo the save.
  const isPlainUrl =
    typeof successUrl === 'string'
      ? !/^https?:/i.test(successUrl)
      : successUrl === undefined || isRoute(successUrl);
  return (
    isPlainUrl &&
    inlines === undefined &&
    fields.every(isPlainField) &&
    database.dataSource.entityMetadatas.every(loadsPlainly) &&
    [...writtenWith(entity)].every(({ listeners }) => listeners.length === 0)
  );
}

/** A lazy relation is read later, on the connection that loaded its row, which is released by then. */
function loadsPlainly({ afterLoadListeners, lazyRelations }: EntityMetadata): boolean {
  return afterLoadListeners.length === 0 && lazyRelations.length === 0;
}

/** The entity, its subclasses, and all that a cascade leads to from them. */
function writtenWith(entity: EntityMetadata): Set<EntityMetadata> {
  const reached = new Set([entity]);
  for (const { childEntityMetadatas, relations } of reached) {
    for (const child of childEntityMetadatas) reached.add(child);
    for (const { isCascadeInsert, isCascadeUpdate, inverseEntityMetadata } of relations) {
      if (isCascadeInsert || isCascadeUpdate) reached.add(inverseEntityMetadata);
    }
  }
  return reached;
}
