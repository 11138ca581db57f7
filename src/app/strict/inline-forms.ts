import { quoteAll } from '../../diagnostics/mistakes';
import { inlineSpecs } from '../../forms/children/inline-spec';
import { attempt } from '../../language/attempt';
import type { Plan } from '../../routing/plan/plan';
import { preparedIn } from '../../routing/plan/route-builder';
import { formPage } from '../../views/editing/submit';
import { formModel, objectModel } from '../../views/model/resolved-model';
import { mayFill, modelLine, unfilledColumns } from './create-forms';
import type { StrictReport } from './strict-report';

/** Reports the inlines whose every new row the database would refuse. */
export function checkInlineForms(plans: readonly Plan[], report: StrictReport): void {
  for (const plan of plans.filter(({ prepared }) => prepared.has(formPage))) {
    const { controller, verbs } = plan.endpoint;
    const { database } = plan.app;
    const model = preparedIn(plan, formModel)?.model ?? preparedIn(plan, objectModel)?.model;
    if (!model?.options.inlines || !verbs.includes('POST') || mayFill(controller)) continue;
    const specs = attempt(() => inlineSpecs(database, model.entity, model.options.inlines)) ?? [];

    for (const { path, children, fields, position, max } of specs) {
      const { entity, back } = children;
      const given = [...fields, back.propertyPath, position?.propertyPath ?? []].flat();
      const names = unfilledColumns({ entity, options: { fields: given } }, database).map(
        (column) => (column.relationMetadata ?? column).propertyPath,
      );
      if (names.length === 0 || max === 0) continue;
      const mistake = {
        code: 'missing-field',
        problem:
          `The inline "${path}" of ${controller.name} adds rows of ${entity.name}, which cannot ` +
          `be saved without ${quoteAll(names)}.`,
        remedy: `Add to its "fields", or return { inlines: { ${path}: { fixed } } } from getFormOptions().`,
      };
      report.add(modelLine(controller, 'inlines'), mistake, model.site);
    }
  }
}
