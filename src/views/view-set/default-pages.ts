import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { RequestView } from '../../decorators/request-view';
import { inWords } from '../../forms/fields/field';
import { noun } from '../../forms/model/save-errors';
import type { AppServices } from '../../routing/plan/app-services';
import { rowLabel, shownProperties, type ShownProperty } from './row-texts';

/** The columns of a list beside the row's own name. */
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
  // Most apps bring their own templates, and never ask.
  const shown = (): ShownProperty[] => (known ??= shownProperties(app, entity));
  const label = (row: ObjectLiteral): string => rowLabel(app.database, entity, row);
  const common: Omit<ViewSetPages, 'url'> = {
    noun: noun(entity.name),
    title: plural(inWords(entity.name)),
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

/** One row whose key is empty, or is "new", must not take the whole list down. */
function urlIfAny(view: RequestView, action: string, row?: ObjectLiteral): string | undefined {
  try {
    return view.url(`.${action}`, row && { object: row });
  } catch {
    return undefined;
  }
}

function plural(words: string): string {
  if (/\bperson$/i.test(words)) return words.replace(/erson$/, 'eople');
  if (/[^aeiou]y$/.test(words)) return `${words.slice(0, -1)}ies`;
  if (/(ss|us|x|z|ch|sh)$/.test(words)) return `${words}es`;
  return words.endsWith('s') ? words : `${words}s`;
}
