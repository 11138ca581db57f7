import type { Declaration } from '../../decorators/annotation';
import type { TemplateChoice } from '../../decorators/output/template';
import type { Mistakes } from '../../diagnostics/mistakes';
import type { AppServices, TemplatePlan } from '../plan/plan';

export function declaredTemplate(
  declaration: Declaration<TemplateChoice> | undefined,
): TemplatePlan | undefined {
  if (!declaration) return undefined;
  const { value, owner, site } = declaration;
  const names = typeof value.names === 'function' ? value.names : [value.names].flat();
  return { ...value, names, label: '@Template', owner, site };
}

/** Compiles a template whose name is known at the start. */
export function checkTemplate(
  app: AppServices,
  subject: string,
  template: TemplatePlan | undefined,
  mistakes: Mistakes,
): void {
  if (!template) return;
  const { names, engine, site } = template;
  if (typeof names === 'function') return;
  mistakes.attempt(subject, site, () => app.templates.check(names, engine));
}
