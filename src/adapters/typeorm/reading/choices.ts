import type { EntityManager, EntityMetadata, EntityTarget, ObjectLiteral } from 'typeorm';
import { Misdeclared } from '../../../diagnostics/mistakes';
import type { Column, Database } from '../database';
import { type KeyParser, keyParserFor, keyText } from '../schema/key-parser';
import { variableName } from '../schema/property-path';
import { type Builder, narrow, parameterValue } from '../sql/conditions';
import { columnText, comparable } from '../sql/fragments';

/** The columns that may name a row, the likeliest first. */
export const NAMING = ['name', 'title', 'label', 'displayName', 'username', 'slug'];

/** Which rows a request may choose from. */
export interface CandidateSource {
  readonly manager: EntityManager;
  readonly narrowing: ((builder: Builder) => unknown) | undefined;
}

/** The rows of one entity as the choices of a form, each known by its primary key. */
export class Candidates {
  readonly key: Column;
  readonly #naming: Column | undefined;
  readonly #alias: string;
  readonly #parse: KeyParser;

  constructor(
    private readonly database: Database,
    private readonly entity: EntityMetadata,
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
    this.#naming = NAMING.flatMap((name) =>
      entity.columns.filter(
        (each) => each.propertyPath === name && each.isSelect && !each.isVirtual,
      ),
    )[0];
    this.#alias = variableName(entity);
    this.#parse = keyParserFor(key, database);
  }

  keyOf(row: ObjectLiteral): string {
    return keyText(this.key, this.key.getEntityValue(row));
  }

  /** The row's own `toString()`, else a column that names it, else its entity and key. */
  labelOf(row: ObjectLiteral): string {
    const text = (row as { toString(): string }).toString();
    if (!text.startsWith('[object ')) return text;
    const name = this.#naming?.getEntityValue(row) as string | null | undefined;
    return String(name ?? '') || `${this.entity.name} ${this.keyOf(row)}`;
  }

  /** The first `most` rows, in the narrowing's order or else by name. */
  async list(source: CandidateSource, most: number): Promise<ObjectLiteral[]> {
    const builder = await this.#builder(source);
    const isOrdered = (path?: string): boolean =>
      Object.keys(builder.expressionMap.orderBys).some((each) => each === (path ?? each));
    const key = `${this.#alias}.${this.key.propertyPath}`;
    if (this.#naming && !isOrdered())
      builder.orderBy(`${this.#alias}.${this.#naming.propertyPath}`);
    if (!isOrdered(key)) builder.addOrderBy(key);
    return builder.take(most).getMany();
  }

  /** The rows that have these keys, by the text that asked for each. */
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
      comparable(builder, this.database.dialect, this.key, parameterValue(this.key, key)),
    );
    const column = columnText(builder, this.#alias, this.key);
    const rows = await builder.andWhere(`${column} IN (${values.join(', ')})`).getMany();
    // Matching again here keeps a collation that ignores case from choosing another row.
    const byKey = new Map(rows.map((row) => [this.keyOf(row), row]));
    return new Map(
      keys.flatMap(({ text, key }) => {
        const row = byKey.get(keyText(this.key, key));
        return row ? [[text, row] as const] : [];
      }),
    );
  }

  async #builder({ manager, narrowing }: CandidateSource): Promise<Builder> {
    const builder = manager.createQueryBuilder<ObjectLiteral>(this.entity.target, this.#alias);
    return narrowing ? narrow(builder, narrowing) : builder;
  }
}

const known = new WeakMap<EntityMetadata, Candidates>();

export function candidatesOf(database: Database, target: EntityTarget<ObjectLiteral>): Candidates {
  const entity = database.entity(target);
  let candidates = known.get(entity);
  if (!candidates) known.set(entity, (candidates = new Candidates(database, entity)));
  return candidates;
}
