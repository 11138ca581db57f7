import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { EntitySchema } from 'typeorm';
import { CallSite } from '../../diagnostics/call-site';
import type { Class } from '../../inheritance/class';
import type { Awaitable } from '../../language/awaitable';
import { cached } from '../../language/cached';
import { Annotation } from '../annotation';
import type { RequestView } from '../request-view';
import type { FileDescription } from './file-description';

/** The value of a choice. */
export type Scalar = string | number | boolean;

type Validator<T> =
  | { check(value: T, view: RequestView): Awaitable<string | undefined | void> }['check']
  | StandardSchemaV1;

/** What pages and messages call an entity. */
export interface EntityDescription {
  /** One row, as it is written in the middle of a sentence: `book copy`. */
  readonly name?: string;
  /** By default, the plural of `name`. */
  readonly pluralName?: string;
  /** More permissions than the four that each entity has, as labels by name: `{ 'book.lend': 'Lend' }`. */
  readonly permissions?: Readonly<Record<string, string>>;
}

/** How a column or relation is shown and edited, on every page. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a decorator cannot see the property's type
export interface PropertyDescription<T = any> {
  /** By default, the property's name in words. */
  readonly label?: string;
  /** A hint beside the input. */
  readonly help?: string;
  /** The values that the column may hold: labels by value, a list, or a numeric enum. */
  readonly choices?:
    | Readonly<Record<string, string | number>>
    | readonly (Scalar | { readonly value: Scalar; readonly label: string })[];
  /** The input, such as `'radio'` or `'textarea'`. */
  readonly widget?: string;
  /** Rules that every form runs. Each returns a message for an invalid value. */
  readonly validate?: Validator<T> | readonly Validator<T>[];
  /** Makes the column hold the key of an uploaded file. */
  readonly file?: FileDescription;
}

/** One description of an entity or, with `member`, of the property at that path. */
export interface Described {
  readonly value: EntityDescription & PropertyDescription;
  readonly member: string | undefined;
  readonly site: CallSite;
}

export const descriptions = new Annotation<Described['value']>();

/** By name, because that is all that TypeORM's metadata keeps of a schema. */
export const schemaDescriptions = new Map<string, Map<EntitySchema, Described[]>>();

/**
 * Describes an entity, or one of its properties, for forms, view sets, the admin and templates.
 * @example
 * @Entity()
 * @Describe({ name: 'copy' })
 * class BookCopy {
 *   @PrimaryGeneratedColumn() id!: number;
 *   @Column() @Describe({ choices: { a: 'Available', o: 'On loan' } }) status!: string;
 * }
 */
export function Describe(
  description: EntityDescription | PropertyDescription,
): (target: object, member?: string) => void {
  return descriptions.decorator(description);
}

/**
 * Does what `@Describe` does, for an `EntitySchema` or a class that you cannot edit.
 * @example
 * describeEntity(Article, { name: 'story', properties: { title: { label: 'Headline' } } });
 */
export function describeEntity<T>(
  entity: EntitySchema<T> | Class<T>,
  description: EntityDescription & {
    /** By property. One of an embedded entity has a path such as `'address.city'`. */
    readonly properties?: { readonly [K in keyof T]?: PropertyDescription<NonNullable<T[K]>> } & {
      readonly [path: `${string}.${string}`]: PropertyDescription;
    };
  },
): void {
  if (typeof entity !== 'function' && !(entity as EntitySchema | undefined)?.options) {
    throw new TypeError(
      'describeEntity() needs a class or an EntitySchema. If it is imported, look for a circular import.',
    );
  }
  const { properties, ...value } = description;
  const site = new CallSite();
  const all: Described[] = [
    { value, member: undefined, site },
    ...Object.entries(properties ?? {}).map(([member, each]) => ({ value: each, member, site })),
  ];
  const target = typeof entity === 'function' ? entity : entity.options.target;
  if (typeof target === 'function') {
    const prototype = target.prototype as object;
    for (const each of all) descriptions.add(prototype, each.member, each.value, site);
  } else {
    const schema = entity as EntitySchema;
    const namesakes = cached(schemaDescriptions, schema.options.name, () => new Map());
    cached(namesakes, schema, () => []).push(...all);
  }
}
