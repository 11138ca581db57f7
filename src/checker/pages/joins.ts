import type { EntityMetadata } from 'typeorm';

const JOIN = /JoinAndSelect\(\s*['"]([^'"]*)['"](?:\s*,\s*['"](\w+)['"])?/g;

/** The relations that the hooks of a query join and select. */
export class Joins {
  /** Those that can be followed from the query's own rows, as dotted paths. */
  readonly paths: string[] = [];
  readonly #aliases = new Map<string, string>();
  /** The last names of the others. */
  readonly #unplaced = new Set<string>();

  constructor(hooks: readonly string[], entity: EntityMetadata) {
    const joins = [...hooks.join('\n').matchAll(JOIN)];
    for (const [, target = '', alias = ''] of joins) {
      const [owner = '', ...names] = target.split('.');
      const definitions = joins.filter((each) => each[2] === owner).length;
      const isRoot = definitions === 0 && owner.toLowerCase() === entity.name.toLowerCase();
      const above = isRoot ? [] : definitions === 1 && this.#aliases.get(owner);
      if (!above || names.length === 0) {
        this.#unplaced.add(names.at(-1) ?? owner);
        continue;
      }
      const path = [above, names].flat().join('.');
      this.paths.push(path);
      this.#aliases.set(alias, path);
    }
  }

  mayLoad(relation: string): boolean {
    return this.#unplaced.has(relation);
  }

  /** What to write so that a relation below a joined one is loaded too. */
  remedy(path: string): string | undefined {
    const name = path.split('.').at(-1) as string;
    const [alias] = [...this.#aliases].find(([, joined]) => path === `${joined}.${name}`) ?? [];
    if (!alias) return undefined;
    return `Load it: add .leftJoinAndSelect('${alias}.${name}', '${alias}_${name}') to the query.`;
  }
}
