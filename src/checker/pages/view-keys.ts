import path from 'node:path';
import type { EntityMetadata } from 'typeorm';
import { type Class, mro } from '../../inheritance/class';
import { exposedTypes } from '../../routing/plan/exposed-types';
import { preparedIn } from '../../routing/plan/route-builder';
import {
  ArchiveIndexView,
  DayArchiveView,
  MonthArchiveView,
  TodayArchiveView,
  WeekArchiveView,
  YearArchiveView,
} from '../../views/dates/archive-views';
import { formPage } from '../../views/editing/submit';
import { offeredControls } from '../../views/list/controls/offered-controls';
import { objectList } from '../../views/list/get-list';
import { formModel, listModel, objectBinding, objectModel } from '../../views/model/resolved-model';
import { editsObject, objectLookup } from '../../views/object/get-object';
import { TemplateView } from '../../views/template-view';
import { viewSetRoute } from '../../views/view-set/actions';
import { isCall, nameOf, returnsOf } from '../syntax';
import { foundRows } from './found-rows';
import type { LoadedRows } from './loaded-rows';
import type { Entry, PageContext } from './page';
import type { RouteCode } from './route-code';
import { modelRows } from './route-rows';

const DAY = ['day', 'nextDay', 'previousDay', 'nextMonth', 'previousMonth'];
const DATES = new Map<Class, readonly string[]>([
  [ArchiveIndexView, []],
  [YearArchiveView, ['year', 'nextYear', 'previousYear']],
  [MonthArchiveView, ['month', 'nextMonth', 'previousMonth']],
  [WeekArchiveView, ['week', 'nextWeek', 'previousWeek']],
  [DayArchiveView, DAY],
  [TodayArchiveView, DAY],
]);

/** A type that the package exports. */
export const exported = (name: string): string => `import('koa-heirloom').${name}`;
const internal = (file: string, name: string): string =>
  `import(${JSON.stringify(path.join(__dirname, '../..', `${file}.js`))}).${name}`;

/** Adds the keys that a route's generic views give its templates with `route.expose()`. */
export function addViewKeys(context: PageContext, code: RouteCode): void {
  const { plan } = code;
  const { controller, action } = plan.endpoint;
  const { entries } = context;
  const order = mro(controller);

  // A view with a mistake of its own has not got as far as naming its keys.
  const models = [objectModel, listModel, formModel].map((each) => preparedIn(plan, each));
  const isUnprepared =
    action === undefined &&
    models.some(Boolean) &&
    ![objectLookup, objectList, formPage].some((each) => plan.prepared.has(each));
  context.isForeign ||= isUnprepared || models.some((each) => each?.namesEntity && !each.model);

  if (order.includes(TemplateView)) {
    const keys = plan.endpoint.pattern.parameters.map((name) => `${JSON.stringify(name)}: any`);
    entries.set('params', { type: `{ ${keys.join('; ')} }` });
  }
  if (plan.prepared.has(objectLookup)) addObject(context, code);
  if (plan.prepared.has(objectList)) addList(context, code);
  if (plan.prepared.has(formPage)) addForm(context, code);
  for (const [name, type] of preparedIn(plan, exposedTypes) ?? []) entries.set(name, { type });
  if (plan.prepared.has(viewSetRoute)) {
    entries.set('viewSet', { type: internal('views/view-set/default-pages', 'ViewSetPages') });
    if (action === 'delete') entries.set('form', { type: exported('Form') });
  }
  for (const dates of order.flatMap((each) => (DATES.has(each) ? [DATES.get(each) ?? []] : []))) {
    const day = internal('adapters/typeorm/dates/calendar', 'Day');
    entries.set('dateList', { type: `${day}[]` });
    for (const name of dates) entries.set(name, { type: day });
  }
}

/** A row has both the type that the view declares for it and that of its entity's class. */
function rowType(code: RouteCode, own: string, entity: EntityMetadata | undefined): string {
  const { target } = entity ?? {};
  const declared = typeof target === 'function' && code.index.declarationOf(target as Class);
  return declared
    ? `(heirloom$.Known<${own}, never> | ${declared.type})`
    : `heirloom$.Known<${own}, ${(entity && schemaType(code, entity)) ?? 'any'}>`;
}

/** The type argument of the `EntitySchema` in a route's one `@Model`, if it has all the columns. */
function schemaType(code: RouteCode, entity: EntityMetadata): string | undefined {
  const [model, ...others] = code.declarations.flatMap(({ node, file }) =>
    (node.decorators ?? []).flatMap(({ expression: call }) =>
      isCall(call) && nameOf(call.callee) === 'Model' ? { file, schema: call.arguments[0] } : [],
    ),
  );
  if (!model?.schema || others.length > 0) return undefined;
  const names = Object.keys(entity.propertiesMap).map((name) => JSON.stringify(name));
  const schema = model.file.export(model.schema);
  return `([${schema}] extends [import('typeorm').EntitySchema<infer S>] ? (${names.join(' | ')} extends keyof S ? heirloom$.Known<S, any> : any) : any)`;
}

function memberOf(code: RouteCode, name: string): string {
  return `heirloom$.Member<${code.typeOf(code.plan.endpoint.controller)}, '${name}'>`;
}

function addObject({ entries }: PageContext, code: RouteCode): void {
  const { model, options } = preparedIn(code.plan, objectModel) ?? {};
  const isOverridden = code.overridesOf('getObject').length > 0;
  const own = isOverridden
    ? `heirloom$.Result<${memberOf(code, 'getObject')}>`
    : memberOf(code, 'object');
  const name = options?.contextName ?? model?.name ?? 'object';
  const binding = preparedIn(code.plan, objectBinding);
  const entry = {
    type: rowType(code, own, isOverridden ? undefined : model?.entity),
    rows:
      (model && modelRows(code, model, 'object', binding)) ??
      (binding?.checks?.length ? undefined : foundObject(code, name)),
  };
  entries.set('object', entry).set(name, entry);
}

/** The row of a route's one `getObject()`, if that returns nothing but a `findOne()`. */
function foundObject(code: RouteCode, name: string): LoadedRows | undefined {
  const [owner, ...others] = code.declarations.filter((each) => each.members.has('getObject'));
  const method = owner?.method('getObject');
  const [node, ...rest] = method ? returnsOf(method) : [];
  const isOnly = others.length + rest.length === 0 && code.overridesOf('getObject').length === 1;
  if (!owner || !node || !isOnly || /this\.object\s*=(?!=)(?! void 0)/.test(code.text))
    return undefined;
  return foundRows(code, { node, file: owner.file }, ['object', name]);
}

function addList({ entries, optional }: PageContext, code: RouteCode): void {
  const { model } = preparedIn(code.plan, listModel) ?? {};
  const declared = `heirloom$.Item<${memberOf(code, 'objectList')}>`;
  const own = `heirloom$.Result<${memberOf(code, 'getObjectList')}>`;
  const row =
    code.overridesOf('getObjectList').length > 0
      ? `([${own}] extends [readonly (infer Row)[]] ? heirloom$.Known<Row, any> : heirloom$.Known<${declared}, any>)`
      : rowType(code, declared, model?.entity);
  const list: Entry = { type: `${row}[]`, rows: model && modelRows(code, model, 'objectList') };
  for (const name of ['objectList', ...(preparedIn(code.plan, objectList)?.names ?? [])]) {
    entries.set(name, list);
  }
  const properties = new Map([['objectList', list]]);
  entries.set('page', { type: exported(`Page<${row}>`), properties });
  entries.set('isPaginated', { type: 'boolean' });
  if (preparedIn(code.plan, offeredControls) && !entries.has('listControls')) {
    entries.set('listControls', { type: exported('ListControls') });
  }
  // The built-in page, which an app may extend, asks for it on every view set.
  if (code.plan.prepared.has(viewSetRoute)) optional.add('listControls');
}

/** The fields that `getFormOptions()` adds, or `undefined` unless they are all spelled out. */
function extraFields(code: RouteCode): string[] | undefined {
  const hooks = code.declarations.flatMap((each) => each.method('getFormOptions') ?? []);
  if (hooks.length < code.overridesOf('getFormOptions').length) return undefined;
  const names = hooks.flatMap(returnsOf).flatMap((options) => {
    if (options.type !== 'ObjectExpression') return undefined;
    return options.properties.flatMap((option) => {
      const name = nameOf(option);
      if (name !== undefined && name !== 'extra' && name !== 'fields') return [];
      const extra = name === 'extra' && option.type === 'ObjectProperty' ? option.value : undefined;
      return extra?.type === 'ObjectExpression' ? extra.properties.map(nameOf) : undefined;
    });
  });
  return names.every((name) => name !== undefined) ? names : undefined;
}

function addForm({ entries, optional }: PageContext, code: RouteCode): void {
  const { plan } = code;
  const role = plan.prepared.has(editsObject) ? objectModel : formModel;
  const { model } = preparedIn(plan, role) ?? {};
  const hasOwnForm = code.overridesOf('getForm').length > 0;
  const extras = extraFields(code);
  const fields = model?.options.fields;
  entries.set('form', {
    type: `heirloom$.Known<heirloom$.Result<${memberOf(code, 'getForm')}>, any>`,
    fieldNames: !hasOwnForm && fields && extras ? [...fields, ...extras] : undefined,
  });
  // A form's template is often written for both a new row and an old one.
  for (const name of ['object', model?.options.contextName ?? model?.name ?? ''])
    optional.add(name);
}
