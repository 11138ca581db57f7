import type { EntityMetadata } from 'typeorm';
import { cached } from '../../../language/cached';
import { looksSecret } from '../../../language/secret-names';
import { noun, singular } from '../../../language/words';
import { Database } from '../database';
import type { Column } from '../types';
import { shapeOf } from './column-type';
import { descriptionOf } from './description';

/** The columns that tell a person which row is which. */
export interface Naming {
  /** The labels to try, in order. Each is one column, or a first and a last name. */
  readonly labels: readonly (readonly Column[])[];
  /** Text that many rows share, such as an order's shipping name. It goes after the row's key. */
  readonly hint?: Column;
  /** The columns that a search looks in. `undefined` if the label is too much of a guess for that. */
  readonly searched?: readonly Column[];
}

/** A column with one of these names is taken whatever its type. */
const PLAIN = ['name', 'title', 'label', 'displayname', 'username', 'slug'];
const FIRST = ['firstname', 'givenname', 'forename', 'fname'];
const LAST = ['lastname', 'familyname', 'surname', 'lname'];
const OTHER = ['companyname', 'company', 'subject', 'headline', 'heading', 'caption', 'filename'];
/** What may follow the entity's own name, as in `productName` and `city.city`. */
const OWN = ['name', 'title', ''];
const OWN_WEAKER = ['description', 'desc', 'number', 'no', 'code'];
/** Text that is the same in many rows. */
const SHARED = /^(bill(ing)?|ship(ping)?|delivery) |^(status|state|type|kind)$/i;

/** The same for `firstName`, `first_name` and `FirstName`. */
function spelling(name: string): string {
  return name.replace(/[\s_-]/g, '').toLowerCase();
}

/** Whether a column's name or input suggests a secret. So does a token's `value`, and a session's `key`. */
export function holdsSecret(column: Column): boolean {
  if (descriptionOf(column).widget === 'password') return true;
  const { propertyPath, entityMetadata } = column;
  const { name } = entityMetadata;
  const isOfSecret = looksSecret(name) || /session|invit|reset/i.test(name);
  return looksSecret(propertyPath) || (isOfSecret && /^(key|value|code|data)$/i.test(propertyPath));
}

/** Whether the entity's class names its rows itself. */
export function hasOwnText({ target }: EntityMetadata): boolean {
  if (typeof target !== 'function') return false;
  return !String(Reflect.get(target.prototype as object, 'toString')).includes('[native code]');
}

const known = [
  new WeakMap<EntityMetadata, Naming>(),
  new WeakMap<EntityMetadata, Naming>(),
] as const;

/** Skip foreign keys where the user may not see the related row. */
export function namingOf(entity: EntityMetadata, skipForeignKeys = false): Naming {
  return cached(known[skipForeignKeys ? 1 : 0], entity, () => findNaming(entity, skipForeignKeys));
}

function findNaming(entity: EntityMetadata, skipForeignKeys: boolean): Naming {
  const database = new Database(entity.connection);
  const shown = entity.columns.filter(
    (each) =>
      each.isSelect &&
      !each.isVirtual &&
      !(skipForeignKeys && each.relationMetadata?.joinColumns.length === 1),
  );
  const texts = shown.filter(
    (each) => isFreeText(each) && shapeOf(each, database)?.kind === 'text',
  );
  const named = (among: readonly Column[], names: readonly string[]): Column[] =>
    names.flatMap((name) => among.filter((each) => spelling(each.propertyPath) === name));
  const prefixes = [entity.name, entity.tableName].map((each) => spelling(singular(noun(each))));
  const own = (endings: readonly string[]): string[] =>
    endings.flatMap((ending) => prefixes.map((prefix) => prefix + ending));

  const isShort = (each: Column): boolean => {
    const shape = shapeOf(each, database);
    return shape?.kind === 'text' && !shape.isLong;
  };
  const plain = named(shown, PLAIN);
  const [usual] = [
    ...named(shown, ['name']),
    ...named(texts, ['fullname', ...own(['name'])]),
    ...plain,
  ];
  const [[first], [last]] = [named(texts, FIRST), named(texts, LAST)];
  if (first && last) {
    // A person's `title` is "Dr" or "Sales Manager", so it is not even a second choice.
    const before = named(shown, ['name', 'displayname']);
    const after = [...named(shown, ['username']), ...named(texts, [...OTHER, 'email'])];
    return {
      labels: [...before.map((each) => [each]), [first, last], ...after.map((each) => [each])],
      searched: plain[0] && [...before, first, last, plain[0]],
    };
  }
  if (usual) return { labels: [[usual]], searched: plain[0] && [usual, plain[0]] };

  // `Comment.comment` and `Note.note` are prose, unlike `city.city`.
  const brief = texts.filter(
    (each) =>
      isShort(each) ||
      !/comment|note|message|review|text|content|post|answer|reply/i.test(each.propertyPath),
  );
  const [likely] = named(brief, [...own(OWN), ...OTHER, ...LAST, ...FIRST, ...own(OWN_WEAKER)]);
  if (likely) return { labels: [[likely]] };
  if (hasOwnText(entity)) return { labels: [] };

  const guesses = texts
    .filter(({ isPrimary, transformer }) => !isPrimary && !transformer)
    .filter(({ propertyPath }) => !/\b(id|uuid|guid)$/i.test(noun(propertyPath)))
    .filter((each) => isShort(each) || /(name|email|code)$/i.test(each.propertyPath));
  const guess = guesses.find(({ propertyPath }) => !SHARED.test(noun(propertyPath)));
  return guess ? { labels: [[guess]] } : { labels: [], hint: guesses[0] };
}

function isFreeText(column: Column): boolean {
  const { choices, file } = descriptionOf(column);
  const isCoded = column.isDiscriminator || column.relationMetadata || choices || file;
  return !isCoded && !holdsSecret(column);
}
