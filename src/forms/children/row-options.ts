import { narrow } from '../../adapters/typeorm/sql/conditions';
import { didYouMean } from '../../diagnostics/mistakes';
import { Field, type FieldChanges, type Override } from '../fields/field';
import type { ModelFormOptions } from '../model/options';
import type { InlineSpec } from './inline-spec';

/** Throws if `getFormOptions()` has options for rows that the form lacks, since they may be rules. */
export function checkInlineNames(specs: readonly InlineSpec[], options: ModelFormOptions): void {
  const known = specs.map(({ path }) => path);
  const stray = Object.keys(options.inlines ?? {}).find((name) => !known.includes(name));
  if (stray === undefined) return;
  const hint = didYouMean(stray, known) ?? 'Declare it in the option "inlines" first.';
  throw new Error(`The form has no inline "${stray}". ${hint}`);
}

/** Adds `more` to the options of a form. The rules and the narrowed choices of both hold. */
export function mergedOptions(base: ModelFormOptions, more: ModelFormOptions): ModelFormOptions {
  const overrides = { ...base.overrides } as Record<string, Override | undefined>;
  for (const [name, override] of Object.entries((more.overrides ?? {}) as typeof overrides)) {
    overrides[name] = mergedOverride(overrides[name], override);
  }
  return {
    initial: { ...base.initial, ...more.initial },
    fixed: { ...more.fixed, ...base.fixed },
    extra: { ...base.extra, ...more.extra },
    validate: [base.validate ?? [], more.validate ?? []].flat(),
    overrides: overrides as ModelFormOptions['overrides'],
  };
}

/** Returns `override` with more changes. It stays a field if either is one. */
export function mergedOverride(
  override: Override | undefined,
  more: Override | undefined,
): Override | undefined {
  if (!override || !more) return override ?? more;
  const [first, second] = [override, more].map((each) =>
    each instanceof Field ? each.options : each,
  ) as [FieldChanges, FieldChanges];
  const options: FieldChanges = {
    ...first,
    ...second,
    readOnly: first.readOnly || second.readOnly,
    validate: [first.validate ?? [], second.validate ?? []].flat(),
    ...(first.query && second.query && { query: both(first, second) }),
  };
  const kind = [more, override].find((each) => each instanceof Field);
  return kind ? new Field(kind.type, options) : options;
}

function both(first: FieldChanges, second: FieldChanges): FieldChanges['query'] {
  return async (builder, view) => {
    const narrowed = await narrow(builder, (each) => first.query?.(each, view));
    return narrow(narrowed, (each) => second.query?.(each, view));
  };
}
