import { inAscii } from '../../language/typed-text';
import { counted } from '../../language/words';
import { type FieldScope, type FieldType, type RangeOptions, ValidationError } from './field';

const NUMERAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const MOST_CHARACTERS = 1000;
const ARABIC_POINT = '\u066B';

/** An exact number, without leading zeros in `whole` or trailing zeros in `fraction`. */
interface Numeral {
  readonly sign: '' | '-';
  readonly whole: string;
  readonly fraction: string;
}

function numeralOf(typed: string): Numeral {
  if (typed.length > MOST_CHARACTERS) throw new ValidationError('This number has too many digits.');
  const text = inAscii(typed).replace(ARABIC_POINT, '.');
  const match = NUMERAL.exec(text);
  if (!match) {
    if (!/^[+-]?[\d.,'’_٬،\s]*\d$/.test(text)) throw new ValidationError('Enter a number.');
    throw new ValidationError(
      'Enter the number with no comma or other separator, and a point before any decimals.',
    );
  }
  const [, sign, before = '', after = '', exponent = '0'] = match;
  const point = before.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (before + after).padEnd(point, '0');
  const whole = digits.slice(0, Math.max(0, point)).replace(/^0+/, '');
  const fraction = digits.slice(Math.max(0, point)).replace(/0+$/, '');
  return { sign: sign === '-' && whole + fraction !== '' ? '-' : '', whole, fraction };
}

function spell({ sign, whole, fraction }: Numeral, places = 0): string {
  const decimals = fraction.padEnd(places, '0');
  return `${sign}${whole || '0'}${decimals && `.${decimals}`}`;
}

function isNumeral(text: string): boolean {
  return text.length <= MOST_CHARACTERS && NUMERAL.test(text);
}

/** Whether two texts spell exactly the same number, as `1.50` and `15e-1` do. */
export function isSameNumber(a: string, b: string): boolean {
  return isNumeral(a) && isNumeral(b) && spell(numeralOf(a)) === spell(numeralOf(b));
}

function isLess(a: Numeral, b: Numeral): boolean {
  const places = Math.max(a.fraction.length, b.fraction.length);
  const scaled = (each: Numeral): bigint => BigInt(spell(each, places).replace('.', ''));
  return scaled(a) < scaled(b);
}

function checkRange(value: Numeral, { min, max }: RangeOptions): void {
  if (min !== undefined && isLess(value, numeralOf(String(min)))) {
    throw new ValidationError(`Enter a number that is at least ${min}.`);
  }
  if (max !== undefined && isLess(numeralOf(String(max)), value)) {
    throw new ValidationError(`Enter a number that is at most ${max}.`);
  }
}

/**
 * `12.500` is twelve and a half thousand in much of the world. A field with three decimal places
 * shows its own values like that, so this is only for one that has fewer.
 */
function refuseThousands(typed: string, value: Numeral, scale: number): void {
  const text = inAscii(typed);
  if (!/^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text)) return;
  const thousands = text.replace(/[+.]/g, '');
  throw new ValidationError(
    value.fraction.length > scale
      ? `${tooManyPlaces(scale)} If you mean ${thousands}, leave out the point.`
      : `This could mean ${spell(value, scale)} or ${thousands}. ` +
          (scale === 0 ? 'Enter a whole number, with no point.' : 'Write one of those.'),
  );
}

function tooManyPlaces(scale: number): string {
  return scale === 0 ? 'Enter a whole number.' : `Use at most ${counted(scale, 'decimal place')}.`;
}

/** Whole numbers within `bounds`, given to `convert` as text. */
export function integerType(bounds: RangeOptions, convert: (text: string) => unknown): FieldType {
  return {
    widget: 'number',
    takes: 'one',
    attributes: ({ min, max }) => ({ min, max }),
    parse(text: string, { options }) {
      const value = numeralOf(text);
      refuseThousands(text, value, 0);
      // A spreadsheet rounds a long number when it shows it as `1.23457E+11`.
      if (value.fraction !== '' || /e/i.test(inAscii(text))) {
        throw new ValidationError('Enter a whole number, with digits only.');
      }
      checkRange(value, options);
      checkRange(value, bounds);
      return convert(spell(value));
    },
  };
}

export const INTEGER = integerType(
  { min: Number.MIN_SAFE_INTEGER, max: Number.MAX_SAFE_INTEGER },
  Number,
);

export const FLOAT: FieldType = {
  widget: 'number',
  takes: 'one',
  attributes: ({ min, max }) => ({ min, max, step: 'any' }),
  parse(text: string, { options }) {
    const numeral = numeralOf(text);
    checkRange(numeral, options);
    const value = Number(spell(numeral));
    if (!Number.isFinite(value)) throw new ValidationError('This number is too large.');
    if (value === 0 && numeral.fraction !== '')
      throw new ValidationError('This number is too small.');
    return value;
  },
};

function parseDecimal(text: string, { options }: FieldScope): Numeral {
  const { precision, scale = precision === undefined ? undefined : 0 } = options;
  const value = numeralOf(text);
  if (scale !== undefined && scale < 3) refuseThousands(text, value, scale);
  if (scale !== undefined && value.fraction.length > scale) {
    throw new ValidationError(tooManyPlaces(scale));
  }
  const wholeDigits = (precision ?? Infinity) - (scale ?? 0);
  if (value.whole.length > wholeDigits) {
    throw new ValidationError(`Use at most ${counted(wholeDigits, 'digit')} before the point.`);
  }
  checkRange(value, options);
  return value;
}

/** Decimals as text. SQLite stores them as doubles, so it limits the `significant` digits. */
export function decimalType(significant = Infinity): FieldType {
  return {
    widget: 'number',
    takes: 'one',
    attributes: ({ min, max, scale }) => ({
      min,
      max,
      step: scale ? `0.${'1'.padStart(scale, '0')}` : 'any',
    }),
    format: (value: string | number, { options }) =>
      isNumeral(String(value)) ? spell(numeralOf(String(value)), options.scale) : String(value),
    parse(text: string, scope) {
      const value = parseDecimal(text, scope);
      if ((value.whole + value.fraction).replace(/^0+/, '').length > significant) {
        throw new ValidationError(
          `Use at most ${significant} digits in all: more would be rounded.`,
        );
      }
      return spell(value, scope.options.scale);
    },
  };
}
