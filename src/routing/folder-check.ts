import { templateFolders } from '../decorators/template-folder';
import type { Mistakes } from '../diagnostics/mistakes';
import type { Class } from '../inheritance/class';
import type { AppServices } from './app-services';

/** Reports a misspelt `@TemplateFolder`, which a base's templates would otherwise hide. */
export function checkTemplateFolders(
  app: AppServices,
  controller: Class,
  mistakes: Mistakes,
): void {
  // A base's folder may be missing: its templates are then the subclass's to supply.
  const nearest = templateFolders.nearest(controller);
  if (!nearest) return;
  const { value, owner, site } = nearest;
  mistakes.attempt(owner.name, site, () => app.templates.checkFolder(value));
}
