import type { ObjectLiteral } from 'typeorm';
import { builderSource, type RowSource } from '../../adapters/typeorm/reading/find-many';
import { RowQuery } from '../../adapters/typeorm/reading/row-query';
import { namesOf } from '../../adapters/typeorm/schema/description';
import { applyOrder } from '../../adapters/typeorm/sql/ordering';
import type { StoredKey } from '../../adapters/typeorm/sql/primary-key';
import type { Builder, Relation } from '../../adapters/typeorm/types';
import { draftOf, setRelated } from '../../adapters/typeorm/writing/change-tracking';
import type { RequestView } from '../../decorators/request-view';
import type { Awaitable } from '../../language/awaitable';
import type { Exchange } from '../../routing/plan/plan';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { changed, type FieldChanges } from '../fields/field';
import { deleteRow } from '../model/delete-row';
import { modelField } from '../model/model-fields';
import type { ModelForm } from '../model/model-form';
import type { ModelFormOptions } from '../model/options';
import { ChildForm } from './child-form';
import type { InlineSpec } from './inline-spec';

/** Which children a request may see, what it may do to them, and how that is done. */
export interface ChildAccess {
  /** The controller that the children's rules are given. */
  readonly view: RequestView;
  /** What one child is called within a sentence, and what several are. */
  readonly name: string;
  readonly pluralName: string;
  /** A new query of the children of `parent` that the user can see. */
  query(parent: ObjectLiteral): Awaitable<Builder>;
  canAdd(): Awaitable<boolean>;
  canChange(row: ObjectLiteral): Awaitable<boolean>;
  canRemove(row: ObjectLiteral): Awaitable<boolean>;
  /** The options of the form whose inputs start with `prefix`. A new child has no `row`. */
  formOptions(row: ObjectLiteral | undefined, prefix: string): Awaitable<ModelFormOptions>;
  save(form: ModelForm, isNew: boolean): Promise<unknown>;
  /** Throws an `HttpError` with status 403 or 409 if the row has to stay. */
  remove(row: ObjectLiteral): Promise<void>;
}

/** The access of a user who may edit the parent, and so may do anything to its children. */
export function fullAccess(
  view: RequestView,
  { children }: InlineSpec,
  options: ModelFormOptions = {},
): ChildAccess {
  return {
    view,
    ...namesOf(children.entity),
    query: (parent) => children.all(exchangeOf(view).manager, parent),
    canAdd: () => true,
    canChange: () => true,
    canRemove: () => true,
    formOptions: () => options,
    save: (form) => form.save(),
    remove: (row) => deleteRow(view, children.entity.target, row),
  };
}

/** One parent's children through one relation. It reads them, and makes their forms. */
export class Family {
  readonly exchange: Exchange;
  /** What the children hold as their parent. It has no list of them that a cascade could follow. */
  readonly parent: ObjectLiteral;
  readonly #links = new WeakMap<object, Map<Relation, ObjectLiteral[]>>();
  #canAdd: Promise<boolean> | undefined;

  /** @param name what the names of the rows' inputs start with */
  constructor(
    readonly spec: InlineSpec,
    readonly access: ChildAccess,
    readonly name: string,
    parent: ObjectLiteral,
    readonly isNew: boolean,
  ) {
    this.exchange = exchangeOf(access.view);
    this.parent = this.#withoutChildren(parent);
  }

  /** Brings the children's parent up to date, which gives a new one its key. */
  follow(parent: ObjectLiteral): void {
    Object.assign(this.parent, this.#withoutChildren(parent));
  }

  canAdd(): Promise<boolean> {
    return (this.#canAdd ??= Promise.resolve(this.access.canAdd()));
  }

  /** The visible children, in order. */
  async visible(): Promise<RowSource> {
    if (this.isNew) return { count: () => 0, rows: () => [] };
    const builder = this.#loading(await this.access.query(this.parent)).orderBy();
    const source = builderSource(applyOrder(builder, this.spec.order));
    return { ...source, rows: async (window) => this.#withLinks(await source.rows(window)) };
  }

  /** The visible child that has each of these keys, if there is one. */
  async find(
    keys: readonly (StoredKey | null | undefined)[],
  ): Promise<(ObjectLiteral | undefined)[]> {
    const asked = keys.filter((key) => !!key);
    if (this.isNew || asked.length === 0) return [];
    const builder = this.#loading(await this.access.query(this.parent));
    const lookUp = await this.spec.children.find(builder, asked);
    const rows = keys.map((key) => (key ? lookUp(key) : undefined));
    await this.#withLinks(rows.filter((row) => !!row));
    return rows;
  }

  /** All children in order, including those that the user cannot see. */
  everyone(): RowSource {
    if (this.isNew) return { count: () => 0, rows: () => [] };
    const builder = this.#loading(this.spec.children.all(this.exchange.manager, this.parent));
    return builderSource(applyOrder(builder, this.spec.order));
  }

  /** The form of a child that `visible()` or `find()` has read, or of a new one. */
  async formOf(index: number | string, row?: ObjectLiteral): Promise<ChildForm> {
    const { spec, access, parent } = this;
    const { back } = spec.children;
    const prefix = `${this.name}-${index}`;
    const rights = {
      canChange: !row || (await access.canChange(row)),
      canRemove: !row || (await access.canRemove(row)),
    };
    const options = this.#withPosition(await access.formOptions(row, prefix), row);
    const form = new ChildForm(access.view, spec, index, rights, {
      ...options,
      fields: spec.fields,
      object: row,
      // Otherwise a save of the parent would give every stored child the initial values.
      initial: row ? undefined : options.initial,
      prefix,
      data: undefined,
      fixed: { ...options.fixed, [back.propertyPath]: row ? undefined : parent },
    });
    // A rule that was written for the child's own page may read the parent among the values.
    form.values[back.propertyPath] = parent;
    for (const [relation, links] of (row && this.#links.get(row)) ?? [])
      form.editedRow.knownLinks.set(relation, links);
    return form;
  }

  /** The position is an extra field, because what is saved depends on the other rows. */
  #withPosition(options: ModelFormOptions, row: ObjectLiteral | undefined): ModelFormOptions {
    const { position, children } = this.spec;
    if (!position) return options;
    const { field } = modelField(children.table.database, children.entity, position.propertyPath);
    const initial: unknown = row && position.getEntityValue(row);
    const changes: FieldChanges = { required: false, initial };
    const extra = { ...options.extra, [position.propertyPath]: changed(field, changes) };
    return { ...options, extra };
  }

  #loading(builder: Builder): Builder {
    const { relations, children } = this.spec;
    const toOne = [...relations, ...children.entity.eagerRelations].filter(
      (each) => each.isWithJoinColumn && each !== children.back,
    );
    return new RowQuery(builder).load(toOne.map(({ propertyPath }) => propertyPath)).builder;
  }

  /** Notes what the rows are linked to, so that their forms need not ask one by one. */
  async #withLinks(rows: ObjectLiteral[]): Promise<ObjectLiteral[]> {
    const { relations, children } = this.spec;
    for (const row of rows) {
      this.#links.set(row, new Map());
      if (typeof children.back.getEntityValue(row) !== 'object')
        setRelated(children.back, row, this.parent);
    }
    for (const relation of relations) {
      const linksOf = relation.isManyToMany
        ? await children.links(this.exchange.manager, rows, relation)
        : (row: ObjectLiteral) => [(relation.getEntityValue(row) ?? []) as ObjectLiteral].flat();
      for (const row of rows) this.#links.get(row)?.set(relation, linksOf(row));
    }
    return rows;
  }

  #withoutChildren(parent: ObjectLiteral): ObjectLiteral {
    const { entityMetadata: entity } = this.spec.children.relation;
    const lists = entity.relations.filter((each) => each.isOneToMany || each.isOneToOneNotOwner);
    return draftOf(entity, parent, new Map(lists.map((each) => [each.propertyPath, undefined])));
  }
}
