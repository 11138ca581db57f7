import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import { sqlite } from '../../adapters/typeorm/dialects/sqlite';
import { isRequired } from '../../adapters/typeorm/schema/property-path';
import type { Column } from '../../adapters/typeorm/types';
import { models } from '../../decorators/data/model';
import type { Place } from '../../diagnostics/call-site';
import { Inspection } from '../../diagnostics/inspection';
import { quoteAll } from '../../diagnostics/mistakes';
import { type Class, mro, sourceOf } from '../../inheritance/class';
import { attempt } from '../../language/attempt';
import type { Plan } from '../../routing/plan/plan';
import { preparedIn, routePreparations } from '../../routing/plan/route-builder';
import { overrides } from '../../views/base/view';
import { formModel, type ResolvedModel } from '../../views/model/resolved-model';
import { classLine, decoratorLine } from './source-lines';
import type { StrictReport } from './strict-report';

/** The hooks in which a view can give a new row a value that its form does not ask for. */
const FILLING_HOOKS = [
  'getFormOptions',
  'getForm',
  'formValid',
  'post',
  'create',
  'handle',
  'createUser',
];

/** Reports the create forms whose every submission the database would refuse. */
export function checkCreateForms(plans: readonly Plan[], report: StrictReport): void {
  for (const plan of plans) {
    const { controller, verbs } = plan.endpoint;
    const model = preparedIn(plan, formModel)?.model;
    if (!model?.options.fields || !verbs.includes('POST') || mayFill(controller)) continue;
    const names = unfilledColumns(model, plan.app.database).map(
      (column) => (column.relationMetadata ?? column).propertyPath,
    );
    if (names.length === 0) continue;

    const it = new Set(names).size > 1 ? 'them' : 'it';
    const mistake = {
      code: 'missing-field',
      problem:
        `${controller.name} creates a ${model.entity.name}, which cannot be saved without ` +
        `${quoteAll(names)}, but its form does not set ${it}.`,
      remedy: `List ${it} in "fields", or return ${it} as "fixed" from getFormOptions().`,
    };
    report.add(modelLine(controller, 'fields'), mistake, model.site);
  }
}

/** Where the `@Model` is that gives a view this option. */
export function modelLine(controller: Class, option: 'fields' | 'inlines'): Place | undefined {
  const declaration = models.on(controller).findLast(({ value }) => value.options[option]);
  const owner = declaration?.owner ?? controller;
  const place = Inspection.run((inspection) => inspection.placeOf(owner));
  return place && decoratorLine(classLine(place, owner.name), 'Model');
}

/** Whether the view has code that could set a value. Any method may assign `this.object`. */
export function mayFill(controller: Class): boolean {
  const isOwn = (each: Class): boolean => routePreparations.own(each).length === 0;
  return (
    FILLING_HOOKS.some((hook) => overrides(controller, hook)) ||
    mro(controller).some(
      (each) => isOwn(each) && /\.object\s*(\?\?|\|\|)?=[^=]/.test(sourceOf(each)),
    )
  );
}

export function unfilledColumns(
  { entity, options }: Pick<ResolvedModel, 'entity' | 'options'>,
  database: Database,
): Column[] {
  const blank = attempt(() => entity.create() as ObjectLiteral);
  const given = [
    ...(options.fields ?? []),
    ...(options.within === undefined ? [] : [options.within]),
  ];
  if (!blank || hasInsertListener(entity, database)) return [];
  if (given.some((path) => hasSetter(blank, path))) return [];
  const isGiven = ({ propertyPath, relationMetadata }: Column): boolean =>
    given.some((path) => path === propertyPath || path === relationMetadata?.propertyPath);
  const filled = entity.columns.filter(isGiven).map(({ databaseName }) => databaseName);
  return entity.columns.filter(
    (column) =>
      isRequired(column) &&
      !filled.includes(column.databaseName) &&
      !column.transformer &&
      !isRowId(column, database) &&
      // A property may have an initial value, or be a getter that needs the others.
      attempt(() => column.getEntityValue(blank) === undefined),
  );
}

/** The setter of one property may fill others, as a title may fill a slug. */
function hasSetter(holder: unknown, path: string): boolean {
  if (typeof holder !== 'object' || holder === null) return false;
  const [name = '', ...rest] = path.split('.');
  return (
    Object.getOwnPropertyDescriptor(holder, name)?.set !== undefined ||
    hasSetter(Object.getPrototypeOf(holder), path) ||
    (rest.length > 0 &&
      Object.hasOwn(holder, name) &&
      hasSetter(Reflect.get(holder, name), rest.join('.')))
  );
}

function hasInsertListener(entity: EntityMetadata, { dataSource }: Database): boolean {
  const classes: unknown[] = [undefined, Object, entity.target, ...entity.inheritanceTree];
  return (
    entity.beforeInsertListeners.length > 0 ||
    dataSource.subscribers.some(
      (each) => 'beforeInsert' in each && classes.includes(each.listenTo?.()),
    )
  );
}

/** SQLite numbers the rows of a table whose key is one integer, generated or not. */
function isRowId(column: Column, { dataSource, dialect }: Database): boolean {
  const isOnlyKey = column.isPrimary && column.entityMetadata.primaryColumns.length === 1;
  const isInteger = dataSource.driver.normalizeType(column) === 'integer';
  return dialect === sqlite && isOnlyKey && isInteger && !column.relationMetadata;
}
