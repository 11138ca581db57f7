import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type EntityTable, type FieldChanges, type RequestView, RowQuery } from '../../index';
import type { AdminRequest, EntityAccess } from '../access/admin-request';
import { suggest } from '../access/search';

/** A relation with more choices than this gets a search box (a picker) in place of a list. */
const MOST_IN_SELECT = 100;
const MOST_CHECKBOXES = 20;
const MOST_MATCHES = 10;

/** The rows that a relation's field may be set to by this user. */
export class RelationChoices {
  readonly access: EntityAccess;
  #canAdd: Promise<boolean> | undefined;

  /**
   * @param own the app's changes to the field
   * @param view what the app's `query` is given
   */
  constructor(
    request: AdminRequest,
    private readonly related: EntityTable,
    private readonly own: FieldChanges | undefined,
    private readonly view: RequestView,
  ) {
    this.access = request.entity(related);
  }

  /** The changes that make a form's field offer these rows. */
  override(isMany: boolean): FieldChanges {
    const { access, own, view } = this;
    return {
      maxChoices: isMany ? MOST_CHECKBOXES : MOST_IN_SELECT,
      choiceLabel: (row) => access.label(row),
      ...own,
      async query(builder: SelectQueryBuilder<ObjectLiteral>) {
        await own?.query?.(builder, view);
        const query = new RowQuery(builder).load(access.config.relations);
        if (access.admin) query.among(await access.visible());
      },
    };
  }

  /** The first rows that match `text`, and whether there are more. */
  async search(text: string): Promise<{ matches: Match[]; hasMore: boolean }> {
    const { access, own, related } = this;
    const { rows, hasMore } = await suggest(access, text, MOST_MATCHES, async (query) => {
      if (!own?.query && access.table === related) return;
      const builder = related.query(access.request.services.manager);
      await own?.query?.(builder, this.view);
      query.among(new RowQuery(builder));
    });
    const matches = rows.map((row) => ({
      value: access.table.keys.texts(row)[0] ?? '',
      label: own?.choiceLabel?.(row) ?? access.label(row),
    }));
    return { matches, hasMore };
  }

  /** Whether the user may add a row that the field could then be set to. */
  canAdd(): Promise<boolean> {
    const { access } = this;
    // The add page of a parent in table inheritance does not make a row of the child.
    return (this.#canAdd ??= access
      .canAccess()
      .then((isAllowed) => isAllowed && access.table === this.related && access.canAdd()));
  }
}

/** A row as a choice. */
export interface Match {
  readonly value: string;
  readonly label: string;
}
