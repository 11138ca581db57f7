import type { EntityMetadata } from 'typeorm';
import {
  type Described,
  descriptions,
  type PropertyDescription,
  schemaDescriptions,
} from '../../../decorators/data/describe';
import { isText } from '../../../diagnostics/check-options';
import type { Class } from '../../../inheritance/class';
import { cached } from '../../../language/cached';
import {
  capitalised,
  inWords,
  isShouted,
  noun,
  plural,
  singular,
  uncapitalised,
} from '../../../language/words';
import type { Column, Relation } from '../types';
import { embeddedsAround, schemaOf, type Target } from './declarations';

type Member = Column | Relation;

/** The descriptions that are written in `target` and its bases, bases first. */
export function describedIn(entity: EntityMetadata, target: Target): readonly Described[] {
  if (typeof target === 'function') return descriptions.all(target as Class);
  const namesakes = schemaDescriptions.get(target);
  const schema = namesakes && schemaOf(entity, target);
  return (schema && namesakes.get(schema)) ?? [];
}

function merged(all: readonly Described[]): Described['value'] {
  const options = all.flatMap(({ value }) => Object.entries(value ?? {}));
  return Object.fromEntries(options.filter(([, value]) => value !== undefined));
}

/** What an entity is called in the middle of a sentence. */
export interface EntityNames {
  readonly name: string;
  readonly pluralName: string;
}

const names = new WeakMap<EntityMetadata, EntityNames>();

/** A subclass does not inherit these, because it is another kind of thing than its base. */
export function namesOf(entity: EntityMetadata): EntityNames {
  return cached(names, entity, () => {
    const { target } = entity;
    const own =
      typeof target === 'function'
        ? descriptions.own(target as Class)
        : describedIn(entity, target);
    const given = merged(own.filter(({ member }) => member === undefined));
    const words = wordsOf(entity.name);
    const name = isText(given.name) ? String(given.name) : singular(words);
    const isPlural = given.name === undefined && name !== words;
    return { name, pluralName: given.pluralName ?? (isPlural ? words : plural(name)) };
  });
}

/** `noun()` would take the `Is` of `APIs` for a word. */
function wordsOf(name: string): string {
  if (/[A-Z]{2}s$/.test(name)) return `${noun(name.slice(0, -1))}s`;
  return noun(isShouted(name) ? name.toLowerCase() : name);
}

/** The descriptions of what is at `path`, from the innermost embedded entity out to the entity. */
function describedAt(member: Member, path: string): Described[] {
  const entity = member.entityMetadata;
  const embeddeds = embeddedsAround(member);
  // In table inheritance, a parent also has the columns that its children declare.
  const declarer = embeddeds.length === 0 && member.target;
  const isChilds = entity.childEntityMetadatas.some(({ target }) => target === declarer);
  const holders = [
    { target: declarer && isChilds ? declarer : entity.target, start: 0 },
    ...embeddeds.map((each) => ({ target: each.type, start: each.propertyPath.length + 1 })),
  ];
  return holders
    .reverse()
    .flatMap(({ target, start }) =>
      describedIn(entity, target).filter((each) => each.member === path.slice(start)),
    );
}

/** A relation and the column that holds its key are one property to a page. */
function twinOf(member: Member): Member | undefined {
  const relation = 'joinColumns' in member ? member : member.relationMetadata;
  if (!relation?.isWithJoinColumn || relation.joinColumns.length !== 1) return undefined;
  return relation === member ? relation.joinColumns[0] : relation;
}

const known = new WeakMap<Member, PropertyDescription>();

/** All that `@Describe` says of a column or relation. A subclass's options replace its base's. */
export function descriptionOf(member: Member): PropertyDescription {
  return cached(known, member, () =>
    merged(
      [twinOf(member) ?? [], member].flat().flatMap((each) => describedAt(each, each.propertyPath)),
    ),
  );
}

/** The label of a column or relation, which `through` leads to: `ISBN`, `Author last name`. */
export function labelOf(member: Member, through: readonly Relation[] = []): string {
  return joined([...through, member].map(ownLabel));
}

function ownLabel(member: Member): string {
  const { label } = descriptionOf(member);
  const embeddeds = embeddedsAround(member);
  const given = embeddeds.map((each) => merged(describedAt(member, each.propertyPath)).label);
  // Only the name of the embedded property tells a home address from a work address.
  const isRepeated = member.entityMetadata.allEmbeddeds.some(
    (each) => each.type === member.embeddedMetadata?.type && each !== member.embeddedMetadata,
  );
  const isOuter = describedIn(member.entityMetadata, member.entityMetadata.target).some(
    (each) => each.member === member.propertyPath && each.value?.label,
  );
  if (label && (isOuter || !(isRepeated || given.some(Boolean)))) return label;
  const outer = embeddeds.map((each, index) => given[index] ?? inWords(each.propertyName));
  return joined([...outer, label ?? inWords(member.propertyName)]);
}

function joined(labels: readonly string[]): string {
  return labels.length === 1 ? String(labels[0]) : capitalised(labels.map(uncapitalised).join(' '));
}
