import type { EntityManager, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import { cached } from '../../../language/cached';
import type { Database } from '../database';
import { type KeyParser, keyParserFor, keyText } from '../schema/key-parser';
import { labelRelations } from '../schema/label-relations';
import { isToMany, variableName } from '../schema/property-path';
import { namingColumn } from '../schema/row-label';
import { narrow, parameterValue } from '../sql/conditions';
import { columnText, comparable } from '../sql/fragments';
import { resolveVirtualOrder } from '../sql/virtual-order';
import type { Builder, Column } from '../types';
import { RowQuery } from './row-query';

/** Which rows a request may choose from. */
export interface CandidateSource {
  readonly manager: EntityManager;
  readonly narrowing: ((builder: Builder) => unknown) | undefined;
  /** Whether the rows are to be shown, and so need the relations that their labels read. */
  readonly isLabelled?: boolean;
}

/** The rows of one entity as the choices of a form, each known by its primary key. */
export class Candidates {
  readonly key: Column;
  readonly #alias: string;
  readonly #parse: KeyParser;

  constructor(
    private readonly database: Database,
    readonly entity: EntityMetadata,
  ) {
    const [key, ...others] = entity.primaryColumns;
    if (!key || others.length > 0) {
      throw new Misdeclared(
        'unusable-field',
        `offers a choice of ${entity.name}, whose primary key is not a single column.`,
        'Leave the relation out of "fields", and set it with the form option "fixed".',
      );
    }
    this.key = key;
    this.#alias = variableName(entity);
    this.#parse = keyParserFor(key, database);
  }

  keyOf(row: ObjectLiteral): string {
    return keyText(this.key, this.key.getEntityValue(row));
  }

  /** Returns the first `most` rows, in the order of the field's query or else by name. */
  async list(source: CandidateSource, most: number): Promise<ObjectLiteral[]> {
    const builder = await this.#builder(source);
    const order = Object.keys(builder.expressionMap.orderBys);
    const naming = namingColumn(this.entity);
    const key = `${this.#alias}.${this.key.propertyPath}`;
    if (naming && order.length === 0) builder.orderBy(`${this.#alias}.${naming.propertyPath}`);
    if (!order.includes(key)) builder.addOrderBy(key);
    // With any join, take() costs a second query and refuses an order by an expression.
    const { joinAttributes, skip } = resolveVirtualOrder(builder).expressionMap;
    const isFlat = joinAttributes.every(({ relation }) => relation && !isToMany(relation));
    return (isFlat && !skip ? builder.take(undefined).limit(most) : builder.take(most)).getMany();
  }

  /** Finds the rows with these keys, and maps each submitted text to its row. */
  async find(
    source: CandidateSource,
    texts: readonly string[],
  ): Promise<Map<string, ObjectLiteral>> {
    const keys = texts.flatMap((text) => {
      const key = this.#parse(text);
      return key === undefined ? [] : { text, key };
    });
    if (keys.length === 0) return new Map();
    const builder = await this.#builder(source);
    const values = keys.map(({ key }) =>
      comparable(builder, this.key, parameterValue(this.key, key)),
    );
    const column = columnText(builder, this.#alias, this.key);
    builder.andWhere(`${column} IN (${values.join(', ')})`);
    const rows = await resolveVirtualOrder(builder).getMany();
    // Compare the keys again, because a case-insensitive collation may match another row.
    const byKey = new Map(rows.map((row) => [this.keyOf(row), row]));
    return new Map(
      keys.flatMap(({ text, key }) => {
        const row = byKey.get(keyText(this.key, key));
        return row ? [[text, row] as const] : [];
      }),
    );
  }

  /** The SQL and the parameters that select the rows. Sources that agree in them give the same. */
  async sqlOf(source: CandidateSource): Promise<unknown> {
    return (await this.#builder(source)).getQueryAndParameters();
  }

  async #builder({ manager, narrowing, isLabelled }: CandidateSource): Promise<Builder> {
    const builder = manager.createQueryBuilder<ObjectLiteral>(this.entity.target, this.#alias);
    const narrowed = narrowing ? await narrow(builder, narrowing) : builder;
    const relations = isLabelled ? labelRelations(this.entity) : [];
    return relations.length > 0 ? new RowQuery(narrowed).load(relations).builder : narrowed;
  }
}

const known = new WeakMap<EntityMetadata, Candidates>();

export function candidatesOf(database: Database, target: EntityTarget<ObjectLiteral>): Candidates {
  const entity = database.entity(target);
  return cached(known, entity, () => new Candidates(database, entity));
}
