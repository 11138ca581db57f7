import type { EntityMetadata } from 'typeorm';
import { isToMany } from '../../adapters/typeorm/schema/property-path';

/** How a route loads some rows. */
export interface Loading {
  /** The relations that it names, as dotted paths. */
  readonly relations: readonly string[];
  /** Whether code that the checker cannot follow may load or set a relation of this name. */
  mayLoad(relation: string, entity: EntityMetadata): boolean;
  /** What to write so that the relation at `path` is loaded too. */
  remedy(path: string): string;
}

/** A relation that is read and not loaded. */
export interface Unloaded {
  /** `Book.author`. */
  readonly relation: string;
  readonly remedy: string;
}

/** A row, a list of rows or a part of a row, of which it is known what was loaded with it. */
export class LoadedRows {
  constructor(
    readonly entity: EntityMetadata,
    readonly isList: boolean,
    private readonly loading: Loading,
    /** The relations that led here, each with a dot after it. */
    private readonly path = '',
    /** The same for the embedded entities within the row. */
    private readonly embedded = '',
  ) {}

  /** One row of this list, or a list of such rows. */
  as(kind: 'row' | 'list'): LoadedRows {
    return new LoadedRows(this.entity, kind === 'list', this.loading, this.path, this.embedded);
  }

  /** What a property of a row holds, if it is a relation or an embedded entity. */
  read(name: string): { rows?: LoadedRows; unloaded?: Unloaded } {
    const { entity, loading } = this;
    const property = this.embedded + name;
    if (this.isList) return {};
    if (entity.allEmbeddeds.some((each) => each.propertyPath === property && !each.isArray)) {
      return { rows: new LoadedRows(entity, false, loading, this.path, `${property}.`) };
    }
    const relation = entity.findRelationWithPropertyPath(property);
    const isAlsoColumn = entity.columns.some((c) => c.propertyPath === property && !c.isVirtual);
    if (!relation || relation.isLazy || isAlsoColumn || loading.mayLoad(name, entity)) return {};

    const path = this.path + property;
    const isNamed = loading.relations.some((each) => `${each}.`.startsWith(`${path}.`));
    const other = relation.inverseEntityMetadata;
    const rows = new LoadedRows(other, isToMany(relation), loading, `${path}.`);
    if (isNamed || relation.isEager) return { rows };
    const unloaded = { relation: `${entity.name}.${property}`, remedy: loading.remedy(path) };
    return { rows, unloaded };
  }
}
