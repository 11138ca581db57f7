import type { Column } from '../../adapters/typeorm/database';
import type { ColumnShape } from '../../adapters/typeorm/schema/column-type';
import { CHECKBOX, MANY_CHOICES, ONE_CHOICE, YES_OR_NO } from '../fields/choice';
import { DATE, DATE_TIME, TIME } from '../fields/date';
import { Field } from '../fields/field';
import { ONE_FILE } from '../fields/file';
import { decimalType, FLOAT, integerType } from '../fields/number';
import { COMMA_LIST, JSON_VALUE, TEXT, TEXT_LIST, textOfBytes, UUID_TEXT } from '../fields/text';

const PLAIN = { uuid: UUID_TEXT, date: DATE, time: TIME, instant: DATE_TIME, json: JSON_VALUE };

const LITERAL =
  /^[\s(]*(?:b?'((?:[^'\\]|'')*)'|(true|false|-?\d+(?:\.\d+)?))[\s)]*(?:::[\w "[\]]+)?[\s)]*$/i;
const QUOTING = ' Put one that has a comma in "quotes".';

/** The field for a column of this shape. */
export function fieldForShape(shape: ColumnShape, column: Column): Field {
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
      return new Field(column.isArray ? TEXT_LIST : COMMA_LIST, {
        help: `Separate the items with commas.${column.isArray ? QUOTING : ''}`,
        required: false,
      });
    case 'boolean': {
      // A checkbox could not leave the value to a default that only the database can work out.
      const isComputed =
        (column.default ?? null) !== null && defaultOf(shape, column) === undefined;
      return new Field(column.isNullable || isComputed ? YES_OR_NO : CHECKBOX, { required: false });
    }
    case 'binary':
      return new Field(ONE_FILE, {});
    default:
      return new Field(PLAIN[shape.kind], {});
  }
}

/** A column's `default` as a value, or `undefined` if only the database can work it out. */
export function defaultOf(shape: ColumnShape, column: Column): unknown {
  const given: unknown = column.default;
  const declared =
    typeof given === 'function' ? literalIn(String((given as () => unknown)()), shape) : given;
  if (declared === null || declared === undefined) return undefined;
  if (shape.kind === 'boolean') return /^(t|true|1|y|yes|on)$/i.test(`${declared as string}`);
  if (typeof declared !== 'string') return declared;
  if (shape.kind === 'instant') return undefined;
  if (shape.kind === 'list' || shape.kind === 'set') {
    return TEXT_LIST.split?.(declared.replace(/^\{(.*)\}$/, '$1'));
  }
  if (shape.kind !== 'json') return declared;
  try {
    return JSON.parse(declared);
  } catch {
    return undefined;
  }
}

/** The value of SQL such as `true`, `(0)` or `'draft'::text`, if it is a plain literal. */
function literalIn(sql: string, shape: ColumnShape): unknown {
  const [, text, bare] = LITERAL.exec(sql) ?? [];
  // PostgreSQL reads the text 'now' as a time.
  if (text !== undefined && /^(date|time)$/.test(shape.kind) && !/^\d/.test(text)) return undefined;
  const isNumber = shape.kind === 'float' || (shape.kind === 'integer' && !shape.isBig);
  const value = text?.replaceAll("''", "'") ?? bare;
  return isNumber && value !== undefined ? Number(value) : value;
}
