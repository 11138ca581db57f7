import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Column, Relation } from '../../adapters/typeorm/database';
import type { Candidates, CandidateSource } from '../../adapters/typeorm/reading/choices';
import * as rows from '../../adapters/typeorm/writing/change-tracking';
import { insertRow, lockRow, relatedKeys, relink } from '../../adapters/typeorm/writing/row-writes';
import {
  checkDeferredKeys,
  isTaken,
  uniqueKeysOf,
  violationOf,
} from '../../adapters/typeorm/writing/violations';
import { HttpError } from '../../responses/http-error';
import type { Exchange } from '../../routing/plan/plan';
import { candidatesOf } from '../fields/entity';
import * as complaints from './save-errors';

/** What was chosen for a many-to-many relation, and from which rows. */
export interface Links {
  readonly relation: Relation;
  readonly chosen: readonly ObjectLiteral[];
  readonly source: CandidateSource;
}

/** The row behind a model form, and the writing of it. */
export class EditedRow {
  readonly object: ObjectLiteral;
  isNew: boolean;
  /** The version that the next submission has to name, if the entity has versions. */
  version: string | undefined;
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

  relatedKeys(relation: Relation, manager = this.exchange.manager): Promise<string[]> {
    return relatedKeys(manager, this.entity, relation, this.#candidates(relation).key, this.object);
  }

  /** The unique keys that `changes` would duplicate, among those with a `written` column. */
  async duplicates(
    changes: rows.Changes,
    written: readonly Column[],
    doubtful: readonly Column[],
  ): Promise<complaints.Complaint[]> {
    const { entity, exchange, object, isNew } = this;
    const draft = rows.draftOf(entity, object, new Map([...changes, ...this.#fixed]));
    const found: complaints.Complaint[] = [];
    for (const { columns, isPartial } of uniqueKeysOf(entity)) {
      if (isPartial || !columns.some((each) => written.includes(each))) continue;
      const isUnknown = (each: Column): boolean =>
        doubtful.includes(each) || (each.getEntityValue(draft) ?? null) === null;
      if (columns.some(isUnknown)) continue;
      if (await isTaken(exchange.manager, entity, columns, draft, isNew ? undefined : object)) {
        found.push(complaints.duplicateComplaint(entity, columns));
      }
    }
    return found;
  }

  /** Writes everything or nothing. Gives the complaint if the database refuses. */
  async save(
    changes: rows.Changes,
    links: readonly Links[],
  ): Promise<complaints.Complaint | undefined> {
    const { entity, object } = this;
    try {
      // Within a transaction this is a savepoint, without which PostgreSQL could not go on.
      const complaint = await this.exchange.allOrNothing((manager) =>
        this.isNew ? this.#create(manager, changes, links) : this.#update(manager, changes, links),
      );
      if (complaint) return complaint;
    } catch (error) {
      return complaints.complaintAbout(error, entity);
    }
    this.exchange.transaction?.explainRefusedCommit((error) => {
      const kind = violationOf(error, entity)?.kind;
      if (kind !== 'unique' && kind !== 'reference') return undefined;
      const { message, isConflict } = complaints.complaintAbout(error, entity);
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
    await insertRow(manager, entity, draft);
    await checkDeferredKeys(manager, entity, [...changes.keys()]);
    Object.assign(object, draft);
  }

  async #update(
    manager: EntityManager,
    submitted: rows.Changes,
    links: readonly Links[],
  ): Promise<complaints.Complaint | undefined> {
    const { entity, object } = this;
    const fresh = await lockRow(this.exchange.plan.app.database, manager, entity, object);
    if (!fresh) return complaints.goneComplaint(entity);
    if (this.version !== undefined && this.#versionOf(fresh) !== this.version) {
      this.version = this.#versionOf(fresh);
      return complaints.staleComplaint(entity);
    }

    const changes = this.#withOwnChanges(submitted);
    rows.applyChanges(entity, fresh, changes);
    // TypeORM would leave the version as it is if only links have changed.
    entity.versionColumn?.setEntityValue(fresh, Number(this.#versionOf(fresh) ?? 0) + 1);
    await manager.save(entity.target, fresh);
    await checkDeferredKeys(manager, entity, [...submitted.keys()]);
    for (const each of links) await this.#relink(manager, fresh, each);

    rows.applyChanges(entity, object, changes);
    for (const { relation, chosen } of links) rows.setRelated(relation, object, chosen);
    for (const column of rows.ownColumns(entity)) {
      const value: unknown = column.getEntityValue(fresh);
      if (value !== undefined) column.setEntityValue(object, value);
    }
    return undefined;
  }

  /** What the app's code has set wins over what was submitted. */
  #withOwnChanges(submitted: rows.Changes): rows.Changes {
    return new Map([...submitted, ...rows.changesTo(this.entity, this.object), ...this.#fixed]);
  }

  /** A link to a row outside the choices was not on the page to be unticked, so it stays. */
  async #relink(manager: EntityManager, row: ObjectLiteral, links: Links): Promise<void> {
    const { relation, chosen, source } = links;
    const candidates = this.#candidates(relation);
    const before = new Set(await this.relatedKeys(relation, manager));
    const after = new Set(chosen.map((each) => candidates.keyOf(each)));
    const dropped = [...before].filter((key) => !after.has(key));
    const removed = await candidates.find({ ...source, manager }, dropped);
    const added = chosen.filter((each) => !before.has(candidates.keyOf(each)));
    await relink(manager, this.entity, relation, row, added, [...removed.values()]);
  }

  #candidates({ inverseEntityMetadata }: Relation): Candidates {
    return candidatesOf(this.exchange.plan.app.database, inverseEntityMetadata.target);
  }

  #versionOf(row: ObjectLiteral): string | undefined {
    return (this.entity.versionColumn?.getEntityValue(row) as number | undefined)?.toString();
  }
}
