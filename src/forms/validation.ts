import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { RequestView } from '../decorators/request-view';
import type { Rule } from './fields/field';

/** A message, and the path to the value that it is about; an empty path means the whole. */
export interface Issue {
  readonly path: readonly string[];
  readonly message: string;
}

/** The issues that a rule found, and the value, which a schema may have transformed. */
interface ValidationResult {
  readonly value: unknown;
  readonly issues: readonly Issue[];
}

export type AnyRule = Rule<never, unknown>;

export function isSchema(rule: AnyRule): rule is StandardSchemaV1 {
  return '~standard' in rule;
}

export async function validate(
  rule: AnyRule,
  value: unknown,
  view: RequestView,
): Promise<ValidationResult> {
  if (!isSchema(rule)) return { value, issues: issuesIn(await rule(value as never, view)) };
  const result = await rule['~standard'].validate(value);
  if (!result.issues) return { value: result.value, issues: [] };
  const issues = result.issues.map(({ path = [], message }) => ({
    path: path.map((step) => String(typeof step === 'object' ? step.key : step)),
    message,
  }));
  return { value, issues };
}

/** Validates a whole form. If a schema refuses an empty field's `null`, it is run without it. */
export async function validateValues(
  rule: AnyRule,
  values: Record<string, unknown>,
  view: RequestView,
): Promise<ValidationResult> {
  const result = await validate(rule, values, view);
  const unwanted = result.issues.flatMap(({ path: [name = ''] }) =>
    values[name] === null ? name : [],
  );
  if (!isSchema(rule) || unwanted.length === 0) return result;
  const others = Object.entries(values).filter(([name]) => !unwanted.includes(name));
  return validate(rule, Object.fromEntries(others), view);
}

function issuesIn(answer: unknown, path: string[] = []): Issue[] {
  if (typeof answer === 'string') return answer === '' ? [] : [{ path, message: answer }];
  // Untyped code may pass a predicate, whose `false` must not count as valid.
  if (answer === false) return [{ path, message: 'This is not valid.' }];
  if (typeof answer !== 'object' || answer === null) return [];
  if (Array.isArray(answer)) return answer.flatMap((each) => issuesIn(each, path));
  return Object.entries(answer).flatMap(([name, each]) => issuesIn(each, [...path, name]));
}
