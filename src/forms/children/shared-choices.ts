import { inspect } from 'node:util';
import { cached } from '../../language/cached';
import { sourceOf } from '../fields/entity';
import type { FieldType, Offer } from '../fields/field';
import { modelField } from '../model/model-fields';
import type { ChildForm } from './child-form';

/**
 * Has the rows load each relation's choices once between them. Rows for which the app has narrowed
 * the choices in different ways have different SQL, and so do not share them.
 */
export function shareChoices(rows: readonly ChildForm[]): void {
  const offers = new Map<string, Promise<Offer>>();
  // A `query` that all rows have in common need not be asked for its SQL, which may hold the time.
  const queries = new Map<string, Map<unknown, Promise<unknown>>>();
  for (const row of rows) {
    const { fields, children } = row.spec;
    const { database } = children.table;
    for (const field of Object.values(row.fields).filter(({ name }) => fields.includes(name))) {
      const { name, type } = field;
      const { choices } = modelField(database, children.entity, name);
      if (!choices) continue;
      const load = type.offer?.bind(type) as NonNullable<FieldType['offer']>;
      field.sharedOffer = async (scope, chosen, wantsAll) => {
        const query = await cached(
          cached(queries, name, () => new Map()),
          Reflect.get(scope.options, 'query'),
          () => choices.sqlOf(sourceOf(scope)),
        );
        const id = inspect([name, wantsAll, scope.options.maxChoices, query], WHOLE);
        const offer = await cached(offers, id, async () =>
          load(scope, [...new Set(rows.flatMap((each) => keysIn(each, name)))], wantsAll),
        );
        if (!offer.isPartial) return offer;
        return { ...offer, choices: offer.choices.filter(({ value }) => chosen.includes(value)) };
      };
    }
  }
}

const WHOLE = { depth: null, maxArrayLength: null, maxStringLength: null };

/** The keys that a row's field may show: those that were typed, and those that are stored. */
function keysIn({ fields, editedRow }: ChildForm, name: string): string[] {
  const field = fields[name];
  const stored = [...editedRow.knownLinks].find(([{ propertyPath }]) => propertyPath === name);
  return field ? [...field.texts, ...(stored?.[1] ?? []).flatMap((row) => field.format(row))] : [];
}
