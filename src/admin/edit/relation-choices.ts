import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { type EntityTable, type FieldChanges, type RequestView, RowQuery } from '../../index';
import { inBackground, suggest } from '../../internal';
import type { AdminRequest, EntityAccess } from '../access/admin-request';

/** A relation with more choices than this gets a search box (a picker) in place of a list. */
const MOST_IN_SELECT = 100;
const MOST_CHECKBOXES = 20;
const MOST_MATCHES = 10;

/** The rows that a relation's field may be set to by this user. */
export class RelationChoices {
  readonly access: EntityAccess;
  /** The rows that have been shown as choices, by their values. Only these get a link. */
  readonly #offered = new Map<string, ObjectLiteral>();
  #description: Promise<object> | undefined;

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
      ...own,
      choiceLabel: (row) => this.#choice(row).label,
      ...(access.admin &&
        !access.rights.view && {
          help: `You need the permission to view ${access.config.pluralName} to choose one.`,
        }),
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
      // A search reads the whole table, and the script sends one for every few letters.
      inBackground(query.builder);
      if (!own?.query && access.table === related) return;
      const builder = related.query(access.request.services.manager);
      await own?.query?.(builder, this.view);
      query.among(new RowQuery(builder));
    });
    return { matches: rows.map((row) => this.#choice(row)), hasMore };
  }

  /** What a template needs for "View" and "Add". The hooks are asked once for all inputs. */
  describe(): Promise<object> {
    return (this.#description ??= this.#describe());
  }

  async #describe(): Promise<object> {
    const { access } = this;
    const { admin, config, name } = access;
    const names = { name, pluralName: config.pluralName };
    if (!admin || !access.rights.view || !(await access.canAccess())) return names;
    // The add page of a parent in table inheritance does not make a row of the child.
    const canAdd = access.table === this.related && (await access.canAdd());
    return {
      ...names,
      listUrl: access.url('list'),
      urlPattern: config.routes.has('change') && admin.url('.change', { key: '__key__' }),
      urlOf: (value: string) =>
        this.#offered.has(value) && access.url('change', this.#offered.get(value)),
      addUrl: canAdd && access.url('add'),
      // An app's own add page would take the form that is sent to it for one of its own.
      comesBack: !admin.isHookOverridden('add'),
    };
  }

  #choice(row: ObjectLiteral): Match {
    const { access, own } = this;
    const [value = ''] = access.table.keys.texts(row);
    this.#offered.set(value, row);
    return { value, label: own?.choiceLabel?.(row) ?? access.label(row) };
  }
}

/** A row as a choice. */
export interface Match {
  readonly value: string;
  readonly label: string;
}
