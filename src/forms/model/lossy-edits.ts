import { numbersIn } from '../../adapters/koa/body/json';
import type { Column } from '../../adapters/typeorm/types';
import { ValidationError } from '../fields/field';
import { isSameNumber } from '../fields/number';
import type { FormField } from '../form-field';
import type { EditedRow } from './edited-row';
import type { ModelField } from './model-fields';

/**
 * Refuses an edit of a list or a JSON value that would also change a part that the user has left
 * alone, because the page could not show that part exactly.
 */
export function checkNothingIsLost(
  row: EditedRow,
  { field, columns: [column], convert }: ModelField,
  held: unknown,
  typed: FormField,
  value: unknown,
): Promise<void> | undefined {
  if (field.type.split && Array.isArray(held) && held.some((each) => typeof each === 'object')) {
    throw new ValidationError(
      'The stored list holds NULL or another list, which this field would lose.',
    );
  }
  const isParsedText = convert !== undefined && field.type.blank !== undefined;
  if (!column || !(isParsedText || field.type.takes === 'json')) return undefined;
  const result = isParsedText ? String(convert.toStored(value)) : JSON.stringify(value);
  return checkNumbers(row, column, typed.value, result);
}

/** Refuses `result` if it has a rounded copy of a number that was stored or typed. */
async function checkNumbers(
  row: EditedRow,
  column: Column,
  typed: string,
  result: string,
): Promise<void> {
  const written = numbersIn(result);
  // JSON has no infinity, so the page shows a number that overflows a double as null.
  const doubles = new Set([
    ...written.map(Number),
    ...(result.includes('null') ? [Infinity, -Infinity] : []),
  ]);
  if (doubles.size === 0) return;
  const stored = row.isNew ? '' : await row.writer().storedText(row.object, column);
  const read = numbersIn(`${stored}\n${typed}`);
  const exact = new Set(numbersIn(result.replaceAll('"', ' ')));
  const rounded = read.find(
    (each) =>
      doubles.has(Number(each)) && !exact.has(each) && !isSameNumber(each, String(Number(each))),
  );
  if (rounded === undefined) return;
  throw new ValidationError(
    `The number ${rounded} has more digits than can be kept, and would become ${JSON.stringify(Number(rounded))}. ` +
      `Write "${rounded}" in quotes, or leave this field as it was.`,
  );
}
