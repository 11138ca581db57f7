import { didYouMean, Misdeclared, type Mistake, quoteAll } from './mistakes';

type Test = (value: unknown) => boolean;

/** The values that one option accepts. */
export interface Rule {
  /** Completes the advice "Pass …". */
  readonly expected: string;
  readonly accepts: Test;
  /** Whether the option must be given. Any other option may be `undefined`. */
  readonly required?: boolean;
  /** Whether a message may quote the value. Off by default, because a value may be a secret. */
  readonly quotesValue?: boolean;
}

type Rules = Readonly<Record<string, Rule>>;

interface BadOption {
  readonly name: string;
  readonly value: unknown;
  /** `undefined` if there is no option of this name. */
  readonly rule: Rule | undefined;
  readonly remedy: string;
}

export const isText: Test = (value) => typeof value === 'string' && value !== '';
export const isFunction: Test = (value) => typeof value === 'function';
export const isObject = (value: unknown): value is object => typeof value === 'object' && !!value;

export function listOf(accepts: Test, minLength = 0): Test {
  return (value) => Array.isArray(value) && value.length >= minLength && value.every(accepts);
}

export function wholeNumber(min: number, max = Infinity): Rule {
  return {
    expected: `a whole number from ${min} ${max === Infinity ? 'up' : `to ${max}`}`,
    accepts: (value) => Number.isSafeInteger(value) && Number(value) >= min && Number(value) <= max,
  };
}

export const ANYTHING: Rule = { expected: 'any value', accepts: () => true };
export const TEXT: Rule = { expected: 'some text', accepts: isText };
export const FUNCTION: Rule = { expected: 'a function', accepts: isFunction };
export const FLAG: Rule = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
};

/** Returns each option that is unknown, invalid, or required and missing. */
export function badOptions(given: object, rules: Rules): BadOption[] {
  const known = Object.keys(rules);
  const names = new Set([...Object.keys(given), ...known.filter((name) => rules[name]?.required)]);
  return [...names].flatMap((name) => {
    const value: unknown = Reflect.get(given, name);
    const rule = known.includes(name) ? rules[name] : undefined;
    if (rule && ((value === undefined && !rule.required) || rule.accepts(value))) return [];
    const remedy = rule
      ? `Pass ${rule.expected}.`
      : (didYouMean(name, known) ?? `It has ${quoteAll(known)}.`);
    return { name, value, rule, remedy };
  });
}

/**
 * Reports each bad option of `subject`. Returns the other options, so that later checks can run.
 * For nested options, `prefix` goes before each name in a message.
 */
export function validOptions<T extends object>(
  subject: string,
  given: T,
  rules: Rules,
  report: (mistake: Mistake) => void,
  prefix = '',
): Partial<T> {
  const valid: Partial<T> = { ...given };
  for (const { name, value, rule, remedy } of badOptions(given, rules)) {
    const quoted = rule?.quotesValue && typeof value === 'string' ? ` ("${value}")` : '';
    const problem = rule
      ? `The option "${prefix}${name}"${quoted} of ${subject} is not valid.`
      : `${subject} has no option "${prefix}${name}".`;
    report({ code: 'invalid-option', problem, remedy });
    Reflect.deleteProperty(valid, name);
  }
  return valid;
}

/** Throws `Misdeclared` for the first bad option that was given to `decorator`. */
export function requireValidOptions(decorator: string, given: object, rules: Rules): void {
  const [bad] = badOptions(given, rules);
  if (!bad) return;
  const what = bad.rule ? `a "${bad.name}" that is not valid` : `the unknown option "${bad.name}"`;
  throw new Misdeclared('invalid-option', `gives ${decorator} ${what}.`, bad.remedy);
}

/** Throws `Misdeclared` unless all that was given to `decorator` is a function. */
export function requireFunctions(decorator: string, given: readonly unknown[]): void {
  if (given.every(isFunction)) return;
  const remedy = 'Pass a function. If it is imported, look for a circular import.';
  const predicate = `has a ${decorator} whose argument is not a function.`;
  throw new Misdeclared('invalid-argument', predicate, remedy);
}
