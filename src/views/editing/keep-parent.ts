import type { ObjectLiteral } from 'typeorm';
import { relationsAlong } from '../../adapters/typeorm/schema/property-path';
import { narrow, parentFilter } from '../../adapters/typeorm/sql/conditions';
import type { Builder } from '../../adapters/typeorm/types';
import type { RequestView } from '../../decorators/request-view';
import { Misdeclared } from '../../diagnostics/mistakes';
import type { FieldChanges } from '../../forms/fields/field';
import type { ModelFormInit } from '../../forms/model/options';
import type { ResolvedModel } from '../model/resolved-model';

type Init = ModelFormInit<ObjectLiteral>;

/** Changes a form's options so that its row ends up under `parent`, whatever is submitted. */
export type ParentRule = (init: Init, parent: ObjectLiteral) => Init;

/** The rule for `@Model`'s `within`, if there is one to keep. */
export function parentRule(
  { entity, options }: ResolvedModel,
  creates: boolean,
): ParentRule | undefined {
  const { within, fields = [] } = options;
  if (within === undefined) return undefined;
  const [first, second] = relationsAlong(entity, within);
  const path = first.propertyPath;
  const fix = (init: Init, value: unknown): Init => ({
    ...init,
    fixed: { ...init.fixed, [path]: value },
  });

  if (!second && first.isWithJoinColumn) return fix;
  if (!second && first.isManyToMany)
    return creates ? (init, parent) => fix(init, [parent]) : undefined;

  const names = [
    path,
    ...(first.isWithJoinColumn ? first.joinColumns : []).map((c) => c.propertyPath),
  ];
  const choosers = fields.filter((name) => names.includes(name));
  if (creates && choosers.length === 0) {
    throw new Misdeclared(
      'invalid-option',
      `creates rows within "${within}", but nothing puts a new ${entity.name} there.`,
      `List "${path}" in "fields", or bind it in the URL and use within: '${path}'.`,
    );
  }
  if (!second) return undefined;

  const filter = parentFilter(first.inverseEntityMetadata, within.slice(path.length + 1));
  return (init, parent) => {
    const overrides = { ...init.overrides } as Record<string, FieldChanges | undefined>;
    for (const name of choosers) {
      const own = overrides[name];
      const query = async (builder: Builder, view: RequestView): Promise<Builder> => {
        const narrowed = await narrow(builder, (each) => own?.query?.(each, view));
        filter.apply(narrowed, parent);
        return narrowed;
      };
      overrides[name] = { ...own, query, required: true };
    }
    return { ...init, overrides } as Init;
  };
}
