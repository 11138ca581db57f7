import type { ObjectLiteral } from 'typeorm';
import type { Candidates } from '../../adapters/typeorm/reading/choices';
import { setAt, valueAt } from '../../adapters/typeorm/writing/change-tracking';
import { sourceOf } from '../fields/entity';
import type { FormField } from '../form-field';
import type { Input } from '../submission';
import type { EditedRow } from '../model/edited-row';
import type { ModelField } from '../model/model-fields';
import { shownText } from '../model/shown-values';

/** Stands for a key that the user may not see, and that may itself be a name or an address. */
const UNAVAILABLE = '(current)';

/**
 * What a saved row is linked to through one field. A link may lead to a row that the field does
 * not offer, because it is soft-deleted or outside the field's `query`.
 */
export class StoredLinks {
  /** How many links are read at most. */
  protected readonly mostRead: number | undefined;
  readonly #candidates: Candidates;
  #rows: Promise<ObjectLiteral[]> | undefined;
  #keys: string[] = [];

  constructor(
    protected readonly field: FormField,
    private readonly member: ModelField,
    private readonly row: EditedRow,
  ) {
    this.#candidates = member.choices as Candidates;
  }

  /** The keys of the linked rows. Call this before any other method. */
  async keys(): Promise<string[]> {
    const rows = await (this.#rows ??= this.#read());
    return (this.#keys = rows.map((each) => this.#candidates.keyOf(each)).sort());
  }

  /** The property's value, as choosing the same rows again would give it. */
  async value(): Promise<unknown> {
    if (!this.member.relation) return this.#held;
    const offered = await this.#offered();
    return this.field.multiple ? offered : (offered[0] ?? (await this.#rows)?.[0] ?? null);
  }

  /** Whether `text` asks for the one stored link. Many links are compared as they are saved. */
  async isUnchanged(input: Input, text: string, hasDigests: boolean): Promise<boolean> {
    if (this.field.multiple) return false;
    if (text === shownText(this.field, this.#keys)) return true;
    // A template that lists the choices by itself has no option for an unavailable row.
    const mayStandIn = text === UNAVAILABLE || (input.value === '' && !hasDigests);
    return mayStandIn && this.#keys.length > 0 && (await this.#offered()).length === 0;
  }

  /**
   * Adds a nameless choice for an unavailable link, once the field has loaded its choices. Of many
   * links, the unavailable ones stay off the page. Returns the texts of the stored value.
   */
  offerStored(isShown: boolean): readonly string[] {
    const { field } = this;
    const offered = new Set(field.choices.map(({ value }) => value));
    let texts = this.#keys.filter((key) => offered.has(key));
    // A field with too many choices to list has looked up only those that it shows.
    if (!isShown && field.widget === 'keys') return this.#keys;
    const [key] = this.#keys;
    if (!field.multiple && key !== undefined && texts.length === 0) {
      const value = this.#candidates.key.isGenerated ? key : UNAVAILABLE;
      field.addChoice({ value, label: 'The current one (not available)' });
      texts = [value];
    }
    if (isShown) field.texts = texts;
    return texts;
  }

  get #held(): unknown {
    return valueAt(this.row.entity, this.row.object, this.field.name);
  }

  /** A loaded relation is `null` if its row is soft-deleted, and a loaded list may be partial. */
  async #read(): Promise<ObjectLiteral[]> {
    const { relation } = this.member;
    const held = this.#held;
    if (relation) {
      const known = this.row.knownLinks.get(relation);
      if (known) return known;
      const isKnown = !relation.isManyToMany && typeof held === 'object' && held !== null;
      return isKnown
        ? [held]
        : this.row.writer().linkedRows(this.row.object, relation, this.mostRead);
    }
    const reference = {};
    setAt(reference, this.#candidates.key.propertyPath, held);
    return held === undefined || held === null ? [] : [reference];
  }

  async #offered(): Promise<ObjectLiteral[]> {
    return [...(await this.#candidates.find(sourceOf(this.field.scope), this.#keys)).values()];
  }
}
