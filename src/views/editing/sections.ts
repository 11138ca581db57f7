import type { ObjectLiteral } from 'typeorm';
import type { Database } from '../../adapters/typeorm/database';
import type { RequestView } from '../../decorators/request-view';
import { fullAccess } from '../../forms/children/family';
import { inlineSpecs } from '../../forms/children/inline-spec';
import { ParentForm } from '../../forms/children/parent-form';
import { checkInlineNames } from '../../forms/children/row-options';
import { checkFieldsets } from '../../forms/fieldsets';
import { ModelForm } from '../../forms/model/model-form';
import type { ModelFormInit } from '../../forms/model/options';
import type { ResolvedModel } from '../model/resolved-model';

export type FormMaker = (view: RequestView, init: ModelFormInit<ObjectLiteral>) => ModelForm;

/** Checks `@Model`'s `fieldsets` and `inlines`, and returns what makes a form that has them. */
export function formMaker(database: Database, { entity, options }: ResolvedModel): FormMaker {
  const { fields = [], fieldsets } = options;
  checkFieldsets(fieldsets, fields);
  const specs = inlineSpecs(database, entity, options.inlines);
  return (view, init) => {
    checkInlineNames(specs, init);
    if (!fieldsets && specs.length === 0) return new ModelForm(view, entity.target, init);
    const inlines = specs.map(
      (spec) => [spec, fullAccess(view, spec, init.inlines?.[spec.path])] as const,
    );
    return new ParentForm(view, entity.target, init, { fieldsets, inlines });
  };
}
