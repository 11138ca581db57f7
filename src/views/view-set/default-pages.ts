import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { rowLabel } from '../../adapters/typeorm/schema/row-label';
import type { RequestView } from '../../decorators/request-view';
import { capitalised, noun, plural } from '../../language/words';
import type { AppServices } from '../../routing/plan/app-services';
import { shownProperties, type ShownProperty } from './row-texts';

/** How many columns a list shows after the row's label. */
const MOST_COLUMNS = 4;

/** What a view set's templates know as `viewSet`: the words and links that suit any entity. */
export interface ViewSetPages {
  /** `blog post`. */
  readonly noun: string;
  /** `Blog posts`. */
  readonly title: string;
  label(row: ObjectLiteral): string;
  /** `undefined` if the action is left out, or no URL leads to this row. */
  url(action: string, row?: ObjectLiteral): string | undefined;
  /** The properties to tabulate for these rows. */
  columns(rows: readonly ObjectLiteral[]): ShownProperty[];
  /** The properties that this row has. */
  properties(row: ObjectLiteral): ShownProperty[];
}

export function viewSetPages(
  app: AppServices,
  entity: EntityMetadata,
  actions: ReadonlySet<string>,
): (view: RequestView) => ViewSetPages {
  let known: ShownProperty[] | undefined;
  // Computed on first use, because most apps have their own templates and never need it.
  const shown = (): ShownProperty[] => (known ??= shownProperties(app, entity));
  const label = (row: ObjectLiteral): string => rowLabel(entity, row);
  const common: Omit<ViewSetPages, 'url'> = {
    noun: noun(entity.name),
    title: capitalised(plural(noun(entity.name))),
    label,
    columns: (rows) =>
      shown()
        .filter((each) => each.isBrief && rows.some((row) => each.text(row) !== undefined))
        .filter((each) => rows.some((row) => each.text(row) !== label(row)))
        .slice(0, MOST_COLUMNS),
    properties: (row) => shown().filter((each) => each.text(row) !== undefined),
  };
  return (view) => ({
    ...common,
    url: (action, row) => (actions.has(action) ? urlIfAny(view, action, row) : undefined),
  });
}

/** `url()` throws for a row whose key is empty or "new". That must not break the whole list. */
function urlIfAny(view: RequestView, action: string, row?: ObjectLiteral): string | undefined {
  try {
    return view.url(`.${action}`, row && { object: row });
  } catch {
    return undefined;
  }
}
