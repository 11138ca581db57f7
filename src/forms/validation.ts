import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { RequestView } from '../decorators/request-view';
import type { Rule } from './fields/options';

/** A message, and the path to the value that it is about; an empty path means the whole. */
export interface Objection {
  readonly path: readonly string[];
  readonly message: string;
}

/** What a rule made of a value. A schema may have transformed it. */
export interface Verdict {
  readonly value: unknown;
  readonly objections: readonly Objection[];
}

export type AnyRule = Rule<never, unknown>;

export function isSchema(rule: AnyRule): rule is StandardSchemaV1 {
  return '~standard' in rule;
}

export async function judge(rule: AnyRule, value: unknown, view: RequestView): Promise<Verdict> {
  if (!isSchema(rule)) return { value, objections: objectionsIn(await rule(value as never, view)) };
  const result = await rule['~standard'].validate(value);
  if (!result.issues) return { value: result.value, objections: [] };
  const objections = result.issues.map(({ path = [], message }) => ({
    path: path.map((step) => String(typeof step === 'object' ? step.key : step)),
    message,
  }));
  return { value, objections };
}

/** As `judge`, for a whole form. An empty field is `null`, but a schema may call it optional. */
export async function judgeValues(
  rule: AnyRule,
  values: Record<string, unknown>,
  view: RequestView,
): Promise<Verdict> {
  const verdict = await judge(rule, values, view);
  const unwanted = verdict.objections.flatMap(({ path: [name = ''] }) =>
    values[name] === null ? name : [],
  );
  if (!isSchema(rule) || unwanted.length === 0) return verdict;
  const others = Object.entries(values).filter(([name]) => !unwanted.includes(name));
  return judge(rule, Object.fromEntries(others), view);
}

function objectionsIn(answer: unknown, path: string[] = []): Objection[] {
  if (typeof answer === 'string') return answer === '' ? [] : [{ path, message: answer }];
  // A predicate from untyped code must not pass for a rule that has no objection.
  if (answer === false) return [{ path, message: 'This is not valid.' }];
  if (typeof answer !== 'object' || answer === null) return [];
  if (Array.isArray(answer)) return answer.flatMap((each) => objectionsIn(each, path));
  return Object.entries(answer).flatMap(([name, each]) => objectionsIn(each, [...path, name]));
}
