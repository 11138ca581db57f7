import type { EntityTarget, ObjectLiteral } from 'typeorm';
import type { Upload } from '../../adapters/koa/body/upload';
import type { Scalar } from '../../decorators/data/describe';
import { EMAIL_ADDRESS, WEB_ADDRESS } from './address';
import { CHECKBOX, MANY_CHOICES, ONE_CHOICE } from './choice';
import { DATE, DATE_TIME, TIME } from './date';
import { entityType } from './entity';
import type * as options from './field';
import { Field, type FieldType } from './field';
import { MANY_FILES, ONE_FILE } from './file';
import { decimalType, FLOAT, INTEGER } from './number';
import { SLUG } from './slug';
import { JSON_VALUE, TEXT } from './text';

type Options<T, Own, Required> = options.FieldOptions<T> & Own & { readonly required?: Required };

/** A field that is not required gives `null` when it is left empty. */
type Single<T, Required> = Field<Required extends false ? T | null : T>;

type Builder<T, Own = unknown> = <const Required extends boolean = true>(
  options?: Options<T, Own, Required>,
) => Single<T, NoInfer<Required>>;

function make<F extends Field>(type: FieldType, ...given: (object | undefined)[]): F {
  return new Field(type, Object.assign({}, ...given) as options.FieldChanges) as F;
}

function builder<T, Own = unknown>(
  type: FieldType,
  preset?: options.FieldChanges,
): Builder<T, Own> {
  return (given) => make(type, preset, given);
}

/**
 * The kinds of field that a form can have.
 * @example
 * const fields = { name: field.text({ maxLength: 80 }), size: field.choice(['small', 'large']) };
 */
export const field = {
  text: builder<string, options.TextOptions>(TEXT),
  textarea: builder<string, options.TextOptions>(TEXT, { widget: 'textarea' }),
  email: builder<string, options.TextOptions>(EMAIL_ADDRESS),
  /** An `http:` or `https:` address. `example.com` gives `https://example.com`. */
  url: builder<string, options.TextOptions>(WEB_ADDRESS),
  /** Words for a URL: `Crème Brûlée!` gives `creme-brulee`. See the option `from`. */
  slug: builder<string, options.SlugOptions>(SLUG),
  /** Text that is neither trimmed nor shown again. */
  password: builder<string, options.TextOptions>(TEXT, { widget: 'password' }),
  integer: builder<number, options.RangeOptions>(INTEGER),
  number: builder<number, options.RangeOptions>(FLOAT),
  /** An exact number, as text such as `'19.90'`. */
  decimal: builder<string, options.DecimalOptions>(decimalType()),
  /** A day, as text such as `'2025-12-31'`. */
  date: builder<string, options.RangeOptions>(DATE),
  /** A time of day, as text such as `'14:30:00'`. */
  time: builder<string>(TIME),
  /** An instant, typed in the app's time zone. */
  dateTime: builder<Date>(DATE_TIME),
  json: builder<unknown>(JSON_VALUE),
  file: builder<Upload, options.FileOptions>(ONE_FILE),

  files: (given?: options.FieldOptions<Upload[]> & options.FileOptions): Field<Upload[]> =>
    make(MANY_FILES, given),

  /** A checkbox. If it is `required`, it has to be ticked. */
  boolean: (given?: options.FieldOptions<boolean>): Field<boolean> =>
    make(CHECKBOX, { required: false }, given),

  choice: <const T extends Scalar, const Required extends boolean = true>(
    choices: readonly options.Choice<T>[],
    given?: Options<NoInfer<T>, unknown, Required>,
  ): Single<NoInfer<T>, NoInfer<Required>> => make(ONE_CHOICE, { choices }, given),

  choices: <const T extends Scalar>(
    choices: readonly options.Choice<T>[],
    given?: options.FieldOptions<NoInfer<T>[]>,
  ): Field<NoInfer<T>[]> => make(MANY_CHOICES, { choices }, given),

  /** A row, chosen by its primary key. */
  entity: <E extends ObjectLiteral, const Required extends boolean = true>(
    entity: EntityTarget<E>,
    given?: Options<E, options.EntityOptions<E>, Required>,
  ): Single<E, NoInfer<Required>> => make(entityType(entity, 'one'), given),

  entities: <E extends ObjectLiteral>(
    entity: EntityTarget<E>,
    given?: options.FieldOptions<E[]> & options.EntityOptions<E>,
  ): Field<E[]> => make(entityType(entity, 'many'), given),
};
