import type { EntityManager, ObjectLiteral } from 'typeorm';
import type { Column } from '../../adapters/typeorm/types';
import { setAt } from '../../adapters/typeorm/writing/change-tracking';
import { uniqueKeysOf } from '../../adapters/typeorm/writing/violations';
import { cached } from '../../language/cached';
import type { ChildForm } from './child-form';
import type { InlineSpec } from './inline-spec';

/** One child's place in the order. */
interface Place {
  readonly row: ObjectLiteral;
  readonly form: ChildForm | undefined;
  /** The stored position, if it has one. */
  readonly from: number | undefined;
  /** `Infinity` is the end. */
  to: number;
}

/**
 * Gives each of `forms` its position. If one takes a position that another child has, all are
 * numbered anew. Returns the writes for the other children, which follow the saves of the forms.
 */
export async function assignPositions(
  manager: EntityManager,
  { children }: InlineSpec,
  column: Column,
  parent: ObjectLiteral,
  forms: readonly ChildForm[],
): Promise<() => Promise<void>> {
  const isUnique = uniqueKeysOf(children.entity).some(({ columns }) => columns.includes(column));
  const builder = children.all(manager, parent);
  if (isUnique) builder.withDeleted();
  const isReordered = forms.some(({ typedPosition }) => typedPosition !== undefined);
  const stored = await children.positioned(builder, column, isReordered ? undefined : 1);

  const places = stored.reverse().map((row): Place => {
    const key = children.table.keyOf(row);
    const form = forms.find((each) => each.key === key);
    const from = Number(column.getEntityValue(row));
    const typed = form?.typedPosition;
    return { row, form, from, to: typed === undefined ? from : (typed ?? Infinity) };
  });
  for (const form of forms) {
    const isPlaced = form.key === undefined || form.typedPosition !== undefined;
    if (!isPlaced || places.some((each) => each.form === form)) continue;
    places.push({ row: form.object, form, from: undefined, to: form.typedPosition ?? Infinity });
  }
  settle(places);

  const moved = places.filter(({ from, to }) => from !== to);
  for (const { form, to } of moved) if (form) setAt(form.object, column.propertyPath, to);
  // A unique position has to be free before a row takes it, so those that move first step aside.
  const numbers = places.flatMap(({ from, to }) => [from ?? to, to]).sort((a, b) => a - b);
  const aside = isUnique ? (numbers.at(-1) ?? 0) - (numbers[0] ?? 0) + 1 : 0;
  const leaving = moved.flatMap(({ row, from }) => (from === undefined ? [] : row));
  if (isUnique) await children.shift(manager, leaving, column, aside);

  const byDistance = new Map<number, ObjectLiteral[]>();
  for (const { row, form, from = 0, to } of moved) {
    if (!form) cached(byDistance, to - from - aside, () => []).push(row);
  }
  return async () => {
    for (const [by, rows] of byDistance) await children.shift(manager, rows, column, by);
  };
}

/** Sorts the places, and gives each a position. */
function settle(places: Place[]): void {
  // A row that moves up goes before the one whose position it takes, and one that moves down after.
  const side = ({ from = Infinity, to }: Place): number =>
    to === Infinity ? 0 : Math.sign(to - from);
  places.sort((a, b) => (a.to === b.to ? side(a) - side(b) : a.to - b.to));
  const isTied = places.some((each, n) => {
    const next = places[n + 1];
    return each.to === next?.to && (side(each) !== 0 || side(next) !== 0);
  });
  const least = places.reduce((all, { from, to }) => Math.min(all, from ?? to, to), Infinity);
  let last = least === Infinity ? 0 : least - 1;
  for (const place of places) {
    if (isTied || place.to === Infinity) place.to = last + 1;
    last = place.to;
  }
}
