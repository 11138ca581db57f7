import type {
  DataSource,
  EntityManager,
  EntityMetadata,
  EntityTarget,
  ObjectLiteral,
  SelectQueryBuilder,
} from 'typeorm';
import type { PropertyDescription } from '../../../decorators/data/describe';
import { cached } from '../../../language/cached';
import { Database } from '../database';
import { choicesOf, type LabelledChoice } from '../schema/column-choices';
import { shapeOf } from '../schema/column-type';
import { descriptionOf, labelOf, namesOf } from '../schema/description';
import { labelRelations } from '../schema/label-relations';
import { holdsSecret, namingOf } from '../schema/naming';
import { inDeclaredOrder } from '../schema/property-order';
import * as properties from '../schema/property-path';
import { namingColumn } from '../schema/row-label';
import { RowKeys } from '../sql/primary-key';
import type { Column } from '../types';
import { type Dependents, dependentsOf } from '../bulk/dependents';

/** A column or relation, of an entity itself or of one that it is related to. */
export interface EntityProperty {
  /** The property's path. A foreign key such as `authorId` has the path of its relation. */
  readonly path: string;
  readonly kind: properties.PropertyKind;
  /** What pages call it: its described label, or else its path in words. */
  readonly label: string;
  /** What `@Describe` says of it. It is empty for a property that is not described. */
  readonly description: PropertyDescription;
  /** Its described choices or its enum's values, with their labels. Most properties have none. */
  readonly choices: readonly LabelledChoice[];
  /** The relations on the way to it. */
  readonly through: readonly EntityProperty[];
  /** The other side of a relation. */
  readonly related: EntityTable | undefined;
  /** What an enum may hold. */
  readonly values: readonly (string | number)[];
  /** Whether it, or a key on the way to it, has `select: false`. */
  readonly isHidden: boolean;
  /** @internal Whether its name suggests a password or a token, which defaults leave out. */
  readonly looksSecret: boolean;
  readonly isNullable: boolean;
  /** Whether it is text that may run to several lines. */
  readonly isLong: boolean;
  /** Whether a new row cannot be saved without it. */
  readonly isRequired: boolean;
  /** When a form can set it: `'once'` is only on a new row. */
  readonly editable: 'always' | 'once' | 'never';
  /** @internal The column's type, if only that keeps a form from setting it. */
  readonly missingInput: string | undefined;
  /** Its value in a row of the entity that has it. `undefined` if it is not loaded. */
  read(row: ObjectLiteral): unknown;
}

const tables = new WeakMap<EntityMetadata, EntityTable>();

/**
 * Describes an entity in the same terms on every database, for code that works with any entity.
 * @example
 * const table = EntityTable.of(dataSource, Article);
 * const required = table.properties.filter((property) => property.isRequired);
 */
export class EntityTable<T extends ObjectLiteral = ObjectLiteral> {
  /** @internal */
  readonly keys: RowKeys;
  readonly #properties = new Map<string, EntityProperty>();

  private constructor(
    /** @internal */
    readonly database: Database,
    readonly metadata: EntityMetadata,
  ) {
    this.keys = new RowKeys(database, metadata);
  }

  /** Returns the same object for each call. Throws if the data source lacks the entity. */
  static of<T extends ObjectLiteral>(
    dataSource: DataSource | undefined,
    entity: EntityTarget<T>,
  ): EntityTable<T> {
    const database = new Database(dataSource);
    const metadata = database.entity(entity);
    return cached(tables, metadata, () => new EntityTable(database, metadata)) as EntityTable<T>;
  }

  /** What one row is called in the middle of a sentence, such as `blog post`. */
  get name(): string {
    return namesOf(this.metadata).name;
  }

  /** What several rows are called, such as `blog posts`. */
  get pluralName(): string {
    return namesOf(this.metadata).pluralName;
  }

  /** The entity's own columns, those of embedded entities, and its relations, as it declares them. */
  get properties(): EntityProperty[] {
    const paths = inDeclaredOrder(this.metadata, properties.ownPaths(this.metadata), String);
    return paths.map((path) => this.property(path));
  }

  /** The column that names a row, such as `name`, `title` or `lastName`, if there is one. */
  get naming(): EntityProperty | undefined {
    const column = namingColumn(this.metadata, true);
    return column && this.property(column.propertyPath);
  }

  /** @internal What rows' labels are made of, and where a search for a label has to look. */
  get labelling(): {
    parts: EntityProperty[];
    searched: EntityProperty[] | undefined;
    relations: readonly string[];
  } {
    const { labels, searched } = namingOf(this.metadata, true);
    const propertyOf = ({ propertyPath }: Column): EntityProperty => this.property(propertyPath);
    return {
      parts: labels[0]?.map(propertyOf) ?? [],
      searched: searched?.map(propertyOf),
      relations: labelRelations(this.metadata),
    };
  }

  /** The property at a path such as `title` or `author.address.city`. Throws if there is none. */
  property(path: string): EntityProperty {
    return cached(this.#properties, path, () => this.#describe(path));
  }

  /** A row's primary key as one text that any URL can carry. `RowQuery.withKeys()` reads it. */
  keyOf(row: T): string {
    return this.keys.spell(row);
  }

  /** Throws unless `keyOf()` can spell this entity's keys exactly. */
  checkKeys(): void {
    this.keys.check();
  }

  /** A builder for all rows, whose alias is the entity's name in lower camel case. */
  query(manager: EntityManager): SelectQueryBuilder<T> {
    return manager.createQueryBuilder<T>(
      this.metadata.target,
      properties.variableName(this.metadata),
    );
  }

  /** Finds the rows that deleting `rows` would delete or unlink, and those that would block it. */
  async dependents(manager: EntityManager, rows: readonly T[]): Promise<Dependents<EntityTable>[]> {
    const found = await dependentsOf(manager, this.metadata, rows);
    return found.map((each) => ({ ...each, table: this.#tableOf(each.table) }));
  }

  #tableOf({ target }: EntityMetadata): EntityTable {
    return EntityTable.of(this.database.dataSource, target);
  }

  #describe(path: string): EntityProperty {
    const reached = properties.reach(this.metadata, path);
    const { column, relation } = reached;
    const member = column ?? relation;
    const columns = properties.columnsOf(reached);
    const shape = column && shapeOf(column, this.database);
    const kind = properties.kindOf(this.database, reached);
    const through = reached.through.map((step, index) => {
      const from = reached.through[index - 1]?.inverseEntityMetadata ?? this.metadata;
      return this.#tableOf(from).property(step.propertyPath);
    });
    return {
      path: [...reached.through, member].map(({ propertyPath }) => propertyPath).join('.'),
      kind,
      label: labelOf(member, reached.through),
      description: descriptionOf(member),
      choices: column ? choicesOf(column, shape) : [],
      through,
      related: relation && this.#tableOf(relation.inverseEntityMetadata),
      values: shape && 'values' in shape ? shape.values : [],
      isHidden: columns.some((each) => !each.isSelect) || through.some((each) => each.isHidden),
      looksSecret: column !== undefined && shape?.kind === 'text' && holdsSecret(column),
      isNullable: through.length > 0 || columns.every(({ isNullable }) => isNullable),
      isLong: shape?.kind === 'text' && shape.isLong,
      isRequired: columns.some(properties.isRequired),
      editable: properties.editability(!column || shape !== undefined, reached),
      missingInput:
        column && !shape && properties.editability(true, reached) !== 'never'
          ? this.database.dataSource.driver.normalizeType(column) + (column.isArray ? '[]' : '')
          : undefined,
      read: (row): unknown => member.getEntityValue(row),
    };
  }
}
