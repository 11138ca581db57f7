import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import {
  type Candidates,
  candidatesOf,
  type CandidateSource,
} from '../../adapters/typeorm/reading/choices';
import { LinkReader } from '../../adapters/typeorm/reading/link-reader';
import { lockedRows } from '../../adapters/typeorm/sql/locking';
import type { Column, Relation } from '../../adapters/typeorm/types';
import * as rows from '../../adapters/typeorm/writing/change-tracking';
import { RowWriter } from '../../adapters/typeorm/writing/row-writes';
import { hasUpdateListeners, updateRow } from '../../adapters/typeorm/writing/update-row';
import { uniqueKeysOf, violationOf } from '../../adapters/typeorm/writing/violations';
import { HttpError } from '../../responses/http-error';
import type { Exchange } from '../../routing/plan/plan';
import { isUpload, writeWithFiles } from './row-files';
import * as errors from './save-errors';

/** What was chosen for a many-to-many relation, and from which rows. */
export interface Links {
  readonly relation: Relation;
  readonly chosen: readonly ObjectLiteral[];
  readonly source: CandidateSource;
  /** The links that `chosen` takes the place of. By default, all that `source` offers. */
  readonly known?: readonly ObjectLiteral[];
  /** Whether the row has more links than those, so that `chosen` is not the relation's value. */
  readonly isPartial?: boolean;
}

/** The row behind a model form, and the writing of it. */
export class EditedRow {
  readonly object: ObjectLiteral;
  isNew: boolean;
  /** The version that the next submission has to name, if the entity has versions. */
  version: string | undefined;
  /** The rows of the relation fields that the request has left alone. A save puts them on `object`. */
  readonly keptRelations = new Map<Relation, unknown>();
  /** What the row is linked to, where that has been read for many rows at once. */
  readonly knownLinks = new Map<Relation, ObjectLiteral[]>();
  /** Other rows that are rewritten or deleted first, so that their unique values may be free. */
  superseded: readonly ObjectLiteral[] = [];
  readonly #fixed: rows.Changes;

  constructor(
    private readonly exchange: Exchange,
    readonly entity: EntityMetadata,
    object: ObjectLiteral | undefined,
    fixed: object = {},
  ) {
    this.isNew = !object || !(entity.hasId(object) || rows.isRemembered(object));
    this.object = object ?? (entity.create() as ObjectLiteral);
    this.#fixed = new Map(Object.entries(fixed).filter(([, value]) => value !== undefined));
    if (this.isNew) rows.applyChanges(entity, this.object, this.#fixed);
    if (!rows.isRemembered(this.object)) rows.remember(entity, this.object);
    this.version = this.isNew ? undefined : this.#versionOf(this.object);
  }

  /** Takes over the changes to `other`, if that is a second instance of the same row. */
  adopt(other: unknown): void {
    const { entity, object } = this;
    if (other === object || typeof entity.target !== 'function') return;
    if (!(other instanceof entity.target)) return;
    const row = other as ObjectLiteral;
    const isSame = this.isNew ? !entity.hasId(row) : entity.compareEntities(row, object);
    if (isSame) rows.applyChanges(entity, object, rows.changesTo(entity, row));
  }

  /** Whether the version that a request names, if it names one, is the row's. */
  isCurrent(sent: unknown): boolean {
    if (this.version === undefined || sent === undefined || sent === null) return true;
    const isText = typeof sent === 'string' || typeof sent === 'number';
    return isText && String(sent).trim() === this.version;
  }

  /** Reads and writes this entity's table, by default through the request's manager. */
  writer(manager = this.exchange.manager): RowWriter {
    return new RowWriter(this.exchange.plan.app.database, manager, this.entity);
  }

  /** The unique keys that `changes` would duplicate, among those with a `written` column. */
  async duplicates(
    changes: rows.Changes,
    written: readonly Column[],
    doubtful: readonly Column[],
  ): Promise<errors.SaveError[]> {
    const { entity, object, isNew } = this;
    let made: ObjectLiteral | undefined;
    const found: errors.SaveError[] = [];
    for (const { columns, isPartial } of uniqueKeysOf(entity)) {
      if (isPartial || !columns.some((each) => written.includes(each))) continue;
      const draft = (made ??= rows.draftOf(entity, object, new Map([...changes, ...this.#fixed])));
      const isUnknown = (each: Column): boolean =>
        doubtful.includes(each) || (rows.columnValue(each, draft) ?? null) === null;
      // An upload gets a key that no other row has.
      if (columns.some((each) => isUnknown(each) || isUpload(changes, each))) continue;
      if (
        await this.writer().isTaken(columns, draft, [
          ...this.superseded,
          ...(isNew ? [] : [object]),
        ])
      ) {
        found.push(errors.duplicateError(entity, columns));
      }
    }
    return found;
  }

  /**
   * Writes everything or nothing. Returns the save error if the database refuses.
   * @param editable the columns that the form has fields for
   */
  async save(
    changes: rows.Changes,
    links: readonly Links[],
    editable: readonly Column[],
  ): Promise<errors.SaveError | undefined> {
    const { entity, object } = this;
    try {
      const saveError = await this.exchange.allOrNothing((manager) =>
        writeWithFiles(
          this.exchange.plan.app.storage,
          this.writer(manager),
          this,
          changes,
          (all) =>
            this.isNew ? this.#create(manager, all, links) : this.#update(manager, all, links),
        ),
      );
      if (saveError) return saveError;
    } catch (error) {
      return errors.saveErrorOf(error, entity, editable);
    }
    this.exchange.transaction?.explainRefusedCommit((error) => {
      const kind = violationOf(error, entity)?.kind;
      if (kind !== 'unique' && kind !== 'reference') return undefined;
      const { message, isConflict } = errors.saveErrorOf(error, entity);
      return new HttpError(isConflict ? 409 : 422, message, { cause: error });
    });
    this.isNew = false;
    this.version = this.#versionOf(object);
    rows.remember(entity, object);
    return undefined;
  }

  async #create(
    manager: EntityManager,
    changes: rows.Changes,
    links: readonly Links[],
  ): Promise<undefined> {
    const { entity, object } = this;
    const draft = rows.draftOf(entity, object, this.#withOwnChanges(changes));
    for (const { relation, chosen } of links) {
      const candidates = this.#candidates(relation);
      const all = [...((relation.getEntityValue(object) ?? []) as ObjectLiteral[]), ...chosen];
      const distinct = new Map(all.map((each) => [candidates.keyOf(each), each]));
      rows.setRelated(relation, draft, [...distinct.values()]);
    }
    const writer = this.writer(manager);
    await writer.insert(draft);
    await writer.checkDeferredKeys([...changes.keys()]);
    Object.assign(object, draft);
  }

  async #update(
    manager: EntityManager,
    submitted: rows.Changes,
    links: readonly Links[],
  ): Promise<errors.SaveError | undefined> {
    const { entity, object } = this;
    const changes = this.#withOwnChanges(submitted);
    const writer = this.writer(manager);
    const hasListeners = hasUpdateListeners(entity);
    const row =
      (hasListeners ? undefined : this.#lockedCopy(changes)) ?? (await writer.lock(object));
    if (!row) return errors.goneError(entity);
    if (this.version !== undefined && this.#versionOf(row) !== this.version) {
      this.version = this.#versionOf(row);
      return errors.staleError(entity);
    }

    const isLoaded = (relation: Relation): boolean =>
      this.keptRelations.has(relation) ||
      typeof (relation.getEntityValue(object) ?? 0) === 'object';
    if (hasListeners) await writer.loadRelations(row, isLoaded);
    const relinks = [];
    for (const each of links) relinks.push(await this.#relinking(manager, each));
    const isRelinked = relinks.some(({ added, removed }) => added.length + removed.length > 0);
    await updateRow(writer, { row, changes, isRelinked });
    await writer.checkDeferredKeys([...submitted.keys()]);
    for (const { relation, added, removed } of relinks) {
      await writer.relink(relation, row, added, removed);
    }

    for (const [relation, value] of this.keptRelations) {
      if (!relation.getEntityValue(object)) rows.setRelated(relation, object, value);
    }
    rows.applyChanges(entity, object, changes);
    for (const { relation, chosen, isPartial } of links) {
      if (!isPartial) rows.setRelated(relation, object, chosen);
    }
    for (const column of rows.ownColumns(entity)) {
      const value = rows.columnValue(column, row);
      const isRelation = column.relationMetadata?.propertyPath === column.propertyPath;
      if (value !== undefined && !isRelation) rows.setAt(object, column.propertyPath, value);
    }
    return undefined;
  }

  /** A copy of the row from the view's lookup, if that is locked, current and all that is needed. */
  #lockedCopy(changes: rows.Changes): ObjectLiteral | undefined {
    const { entity, object, exchange } = this;
    const isCurrent =
      lockedRows.get(object) === exchange.manager && exchange.transaction?.isUntouched;
    // The lookup has read no foreign keys to compare, and a getQuery() may not select the version.
    const needsMore =
      [...changes.keys()].some((path) => entity.findRelationWithPropertyPath(path)) ||
      (entity.versionColumn && this.version === undefined);
    return isCurrent && !needsMore ? rows.rememberedCopy(entity, object) : undefined;
  }

  /** What the app's code has set wins over what was submitted. */
  #withOwnChanges(submitted: rows.Changes): rows.Changes {
    return new Map([...submitted, ...rows.changesTo(this.entity, this.object), ...this.#fixed]);
  }

  /** A link to a row outside the choices was not on the page to be unticked, so it stays. */
  async #relinking(
    manager: EntityManager,
    { relation, chosen, source, known }: Links,
  ): Promise<{ relation: Relation; added: ObjectLiteral[]; removed: ObjectLiteral[] }> {
    const candidates = this.#candidates(relation);
    const keysOf = (some: readonly ObjectLiteral[]): Set<string> =>
      new Set(some.map((each) => candidates.keyOf(each)));
    const without = (some: readonly ObjectLiteral[], keys: Set<string>): ObjectLiteral[] =>
      some.filter((each) => !keys.has(candidates.keyOf(each)));
    const after = keysOf(chosen);
    if (known) {
      const fresh = without(chosen, keysOf(known));
      const linked = await new LinkReader(this.entity, this.object, relation).among(manager, fresh);
      return { relation, added: without(fresh, keysOf(linked)), removed: without(known, after) };
    }
    const before = keysOf(await this.writer(manager).linkedRows(this.object, relation));
    const dropped = [...before].filter((key) => !after.has(key));
    return {
      relation,
      added: without(chosen, before),
      removed: [...(await candidates.find({ ...source, manager }, dropped)).values()],
    };
  }

  #candidates({ inverseEntityMetadata }: Relation): Candidates {
    return candidatesOf(this.exchange.plan.app.database, inverseEntityMetadata.target);
  }

  #versionOf(row: ObjectLiteral): string | undefined {
    return (this.entity.versionColumn?.getEntityValue(row) as number | undefined)?.toString();
  }
}
