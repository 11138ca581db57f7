import { isObject } from '../../../diagnostics/check-options';
import { cached } from '../../../language/cached';
import { choiceText, inWords, isShouted } from '../../../language/words';
import type { Column } from '../types';
import type { ColumnShape } from './column-type';
import { declaredEnum } from './declarations';
import { descriptionOf } from './description';

/** A value that a column may hold, and the words that pages show for it. */
export interface LabelledChoice {
  readonly value: string | number | boolean;
  readonly label: string;
}

const enumNames = new WeakMap<Column, LabelledChoice[]>();

/** A column's described choices, or else its enum's values. Most columns have neither. */
export function choicesOf(column: Column, shape: ColumnShape | undefined): LabelledChoice[] {
  const named = cached(enumNames, column, () => numberedMembers(declaredEnum(column)));
  const values = (column.enum ?? []).map(
    (value) => named.find((each) => each.value === value) ?? labelled(value),
  );
  const { choices } = descriptionOf(column);
  if (!isObject(choices)) return values;
  return listed(choices).map(({ value, label }) => ({
    // The keys of an object are text, whatever the column holds.
    value:
      column.enum?.find((each) => String(each) === String(value)) ?? typed(value, column, shape),
    label,
  }));
}

/** The values whose label contains `text`, where the app has given the labels or an enum's names. */
export function valuesLabelled(column: Column, text: string): string[] {
  const folded = (words: string): string => words.normalize().toLowerCase();
  const isDescribed = descriptionOf(column).choices !== undefined;
  return choicesOf(column, undefined)
    .filter(({ value }) => isDescribed || typeof value === 'number')
    .filter(({ value, label }) => label !== String(value) && folded(label).includes(folded(text)))
    .map(({ value }) => String(value));
}

function labelled(value: LabelledChoice['value']): LabelledChoice {
  return { value, label: choiceText(String(value)) };
}

function listed(choices: object): LabelledChoice[] {
  if (Array.isArray(choices)) {
    const items = choices as (LabelledChoice | LabelledChoice['value'])[];
    return items.map((each) => (isObject(each) ? each : labelled(each)));
  }
  const members = numberedMembers(choices);
  if (members.length > 0) return members;
  return Object.entries(choices).map(([value, label]) => ({ value, label: String(label) }));
}

/** The members of an enum that stand for numbers, labelled with their names. */
function numberedMembers(declared: unknown): LabelledChoice[] {
  if (!isObject(declared) || Array.isArray(declared)) return [];
  const members = Object.entries(declared).filter(
    (each): each is [string, number] => typeof each[1] === 'number' && Number.isNaN(+each[0]),
  );
  const areWords = isShouted(members.map(([name]) => name).join(' '));
  return members.map(([name, value]) => ({
    value,
    label: inWords(areWords ? name.toLowerCase() : name),
  }));
}

function typed(
  value: LabelledChoice['value'],
  column: Column,
  shape: ColumnShape | undefined,
): LabelledChoice['value'] {
  if (shape?.kind === 'list' && shape.item) return typed(value, column, shape.item);
  const text = String(value);
  if (shape?.kind === 'boolean') return /^(true|false)$/.test(text) ? text === 'true' : value;
  const isNumber = shape?.kind === 'float' || (shape?.kind === 'integer' && !shape.isBig);
  if (isNumber) return text.trim() !== '' && Number.isFinite(+text) ? +text : value;
  return column.enum ? value : text;
}
