import type { ColumnShape } from '../../adapters/typeorm/schema/column-type';
import { CHECKBOX, MANY_CHOICES, ONE_CHOICE, YES_OR_NO } from '../fields/choice';
import { DATE, DATE_TIME, TIME } from '../fields/date';
import { Field } from '../fields/field';
import { ONE_FILE } from '../fields/file';
import { decimalType, FLOAT, integerType } from '../fields/number';
import { COMMA_LIST, JSON_VALUE, TEXT, textOfBytes, UUID_TEXT } from '../fields/text';

const PLAIN = { uuid: UUID_TEXT, date: DATE, time: TIME, instant: DATE_TIME, json: JSON_VALUE };

/** The field for a column of this shape. */
export function fieldForShape(shape: ColumnShape, isNullable: boolean): Field {
  switch (shape.kind) {
    case 'text':
      return new Field(shape.bytes === undefined ? TEXT : textOfBytes(shape.bytes), {
        maxLength: shape.length,
        widget: shape.isLong ? 'textarea' : undefined,
      });
    case 'integer': {
      const bounds = { min: String(shape.min), max: String(shape.max) };
      return new Field(integerType(bounds, shape.isBig ? String : Number), {});
    }
    case 'decimal': {
      const { significant, precision, scale, min } = shape;
      return new Field(decimalType(significant), { precision, scale, min });
    }
    case 'float':
      return new Field(FLOAT, { min: shape.min, max: shape.max });
    case 'enum':
      return new Field(ONE_CHOICE, { choices: shape.values });
    case 'set':
      return new Field(MANY_CHOICES, { choices: shape.values, required: false });
    case 'list':
      return new Field(COMMA_LIST, { help: 'Separate the items with commas.', required: false });
    case 'boolean':
      return new Field(isNullable ? YES_OR_NO : CHECKBOX, { required: false });
    case 'binary':
      return new Field(ONE_FILE, {});
    default:
      return new Field(PLAIN[shape.kind], {});
  }
}

/** A column's `default` as a value, or `undefined` if only the database can work it out. */
export function literalDefault(shape: ColumnShape, declared: unknown): unknown {
  if (typeof declared === 'function' || declared === null || declared === undefined)
    return undefined;
  if (shape.kind === 'boolean') return [true, 1, 'true', '1'].includes(declared as string);
  if (typeof declared !== 'string') return declared;
  if (shape.kind === 'instant') return undefined;
  if (shape.kind === 'list' || shape.kind === 'set') {
    return declared
      .replace(/^\{(.*)\}$/, '$1')
      .split(',')
      .filter(Boolean);
  }
  if (shape.kind !== 'json') return declared;
  try {
    return JSON.parse(declared);
  } catch {
    return undefined;
  }
}
