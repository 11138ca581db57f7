import type { EntityManager, EntityMetadata, ObjectLiteral } from 'typeorm';
import { narrow } from '../sql/conditions';
import type { Relation } from '../types';
import type { CandidateSource } from './choices';
import { EntityTable } from './entity-table';
import { inBackground } from './large-lists';
import { RowQuery } from './row-query';

/** Reads some of one row's many-to-many links. Each linked row comes with only its primary key. */
export class LinkReader {
  constructor(
    private readonly entity: EntityMetadata,
    private readonly row: ObjectLiteral,
    private readonly relation: Relation,
  ) {}

  /** The linked rows that `source` offers, in the order of their names. */
  async offered(source: CandidateSource, offset: number, limit: number): Promise<ObjectLiteral[]> {
    const query = await this.#offered(source);
    const { naming, metadata } = query.table;
    const keys = metadata.primaryColumns.map(({ propertyPath }) => propertyPath);
    for (const path of new Set([naming?.path ?? [], keys].flat())) query.orderBy(path);
    return inBackground(query.builder).offset(offset).limit(limit).getMany();
  }

  async count(source: CandidateSource): Promise<number> {
    return inBackground((await this.#offered(source)).builder).getCount();
  }

  /** Those of `rows` that are linked. */
  async among(manager: EntityManager, rows: readonly ObjectLiteral[]): Promise<ObjectLiteral[]> {
    return rows.length > 0 ? this.#linked(manager).among(rows).builder.getMany() : [];
  }

  async #offered({ manager, narrowing }: CandidateSource): Promise<RowQuery> {
    const linked = this.#linked(manager);
    const all = linked.table.query(manager);
    return linked.among(new RowQuery(narrowing ? await narrow(all, narrowing) : all));
  }

  #linked(manager: EntityManager): RowQuery {
    const all = ({ target }: EntityMetadata): RowQuery =>
      new RowQuery(EntityTable.of(manager.connection, target).query(manager).withDeleted());
    const { inverseEntityMetadata: other, propertyPath } = this.relation;
    const query = all(other).relatedFrom(all(this.entity).among([this.row]), propertyPath);
    const { builder } = query;
    const keys = other.primaryColumns.map((key) => `${builder.alias}.${key.propertyPath}`);
    builder.select(keys).callListeners(false).cache(false).setOption('disable-global-order');
    return query;
  }
}
