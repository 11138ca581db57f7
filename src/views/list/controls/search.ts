import type { ObjectLiteral } from 'typeorm';
import type { EntityProperty, EntityTable } from '../../../adapters/typeorm/reading/entity-table';
import type { RowQuery } from '../../../adapters/typeorm/reading/row-query';
import { withoutInvisibles } from '../../../language/typed-text';
import { HttpError } from '../../../responses/http-error';

const MOST_WORDS = 20;
const MOST_CHARACTERS = 300;

/** The rows of one entity that a request may see, and how they are found and named. */
export interface NamedRows {
  readonly config: {
    readonly table: EntityTable;
    readonly search: readonly EntityProperty[];
    /** The relations that a row's label needs. */
    readonly relations: readonly string[];
  };
  /** A new query of the rows. Along `paths` it joins only rows that may be seen too. */
  visible(paths?: readonly EntityProperty[]): Promise<RowQuery>;
  label(row: ObjectLiteral): string;
}

/** Keeps the rows that have each word, or each phrase in quotes, in one of `properties`. */
export function applySearch(
  query: RowQuery,
  properties: readonly EntityProperty[],
  text: string,
): void {
  if (text.length > MOST_CHARACTERS) {
    throw new HttpError(400, `A search may have ${MOST_CHARACTERS} characters at most.`);
  }
  const words = [...text.matchAll(/\p{Cf}*"([^"]+)"|\S+/gu)]
    .map(([word, phrase]) => phrase ?? word)
    .filter((word) => withoutInvisibles(word) !== '');
  // The rest of a long search is taken as one phrase.
  words.push(words.splice(MOST_WORDS).join(' '));
  const paths = properties.map(({ path }) => path);
  for (const word of words) if (word) query.containing(paths, word);
}

/** The first visible rows that match a search, by name, and whether there are more. */
export async function suggest(
  named: NamedRows,
  text: string,
  most: number,
  narrow: (query: RowQuery) => unknown,
): Promise<{ rows: ObjectLiteral[]; hasMore: boolean }> {
  const { search, relations, table } = named.config;
  const query = await named.visible(text ? search : []);
  await narrow(query);
  applySearch(query, search, text);
  query.builder.orderBy();
  if (table.naming) query.orderBy(table.naming.path);
  const rows = await query.load(relations).first(most + 1);
  return { rows: rows.slice(0, most), hasMore: rows.length > most };
}
