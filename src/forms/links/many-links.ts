import type { ObjectLiteral } from 'typeorm';
import type { Candidates } from '../../adapters/typeorm/reading/choices';
import { LinkReader } from '../../adapters/typeorm/reading/link-reader';
import type { Relation } from '../../adapters/typeorm/types';
import { inChunks } from '../../language/turns';
import { counted } from '../../language/words';
import { lookUp, MOST_CHOICES, MOST_KEYS, sourceOf } from '../fields/entity';
import { ValidationError } from '../fields/field';
import type { FormField } from '../form-field';
import type { EditedRow, Links } from '../model/edited-row';
import { hadName, type SentLinks } from './link-changes';
import { linkPaging, LINKS_ON_PAGE } from './link-page';
import type { ModelField } from '../model/model-fields';
import { StoredLinks } from './stored-links';

/** With more links than this, a field that does not list all of its choices pages them. */
const MOST_UNPAGED = 200;
const ROWS_AT_ONCE = 500;

/** A saved row's many-to-many links. There may be very many, so a request sends only its changes. */
export class ManyLinks extends StoredLinks {
  protected override readonly mostRead = MOST_UNPAGED + 1;
  readonly #candidates: Candidates;
  readonly #relation: Relation;
  readonly #reader: LinkReader;
  /** Of a long list, the keys of the links that the field offers, by name and up to `MOST_KEYS`. */
  #long: string[] | undefined;
  /** The keys that the request adds and removes, if it does not give the whole list. */
  #asked: { added: string[]; removed: string[] } | undefined;
  /** The rows that were linked when the request was read, and those that are to be. */
  #rows: { known: ObjectLiteral[]; chosen: ObjectLiteral[] } | undefined;
  #had: readonly string[] | undefined;

  constructor(field: FormField, member: ModelField, row: EditedRow) {
    super(field, member, row);
    this.#candidates = member.choices as Candidates;
    this.#relation = member.relation as Relation;
    this.#reader = new LinkReader(row.entity, row.object, this.#relation);
    field.linkedAmong = async (keys) =>
      this.#keysOf(await this.#reader.among(field.scope.exchange.manager, await this.#find(keys)));
  }

  override async keys(): Promise<string[]> {
    const first = await super.keys();
    if (first.length <= MOST_UNPAGED) return first;
    return (this.#long ??= await this.#offeredKeys(0, MOST_KEYS));
  }

  /** The linked rows that the field offers, or `undefined` if there are too many to load. */
  override async value(): Promise<ObjectLiteral[] | undefined> {
    return this.#isEndless ? undefined : this.#find(await this.keys());
  }

  /** What the page has to carry. A paged field carries it beside its own inputs. */
  get hidden(): Record<string, string> {
    const isCarried = this.#had && !this.field.readOnly;
    return isCarried ? { [hadName(this.field)]: JSON.stringify(this.#had) } : {};
  }

  /** Checks the changes, and returns whether there are any. `changed()` then gives the new list. */
  async take({ had, chosen, add, remove }: SentLinks): Promise<boolean> {
    const { field } = this;
    // Only new keys have to be choices, because a row that was shown may be gone by now.
    const ticked = await this.#keysIn(chosen.filter((text) => !had.has(text)));
    const kept = new Set([...chosen, ...ticked]);
    const added = [...ticked.filter((key) => !had.has(key)), ...(await this.#keysIn(add))];
    const removed = [...[...had].filter((key) => !kept.has(key)), ...(await this.#keysIn(remove))];
    this.#asked = { added, removed };
    if (added.length + removed.length === 0) return false;

    const gone = new Set(removed);
    const stored = this.#long ?? this.#keysOf(await this.#find(await this.keys()));
    field.texts = [...new Set([...stored.filter((key) => !gone.has(key)), ...added])];
    if (added.length > 0) await field.parse(added);
    return true;
  }

  /** The whole list after the changes, for rules and hooks, unless it is too long to load. */
  async changed(): Promise<ObjectLiteral[] | undefined> {
    const { field } = this;
    const { added = [], removed = [] } = this.#asked ?? {};
    const stored = await this.value();
    if (!stored && [field.scope.options.validate ?? []].flat().length > 0) {
      throw new ValidationError(
        `A list of ${counted(MOST_KEYS, 'row')} or more cannot be checked.`,
      );
    }
    const known = stored ?? (await this.#find(removed));
    const replaced = new Set([...removed, ...added]);
    const kept = known.filter((each) => !replaced.has(this.#candidates.keyOf(each)));
    const chosen = [...kept, ...(await this.#find(added))];
    if (stored && chosen.length === 0) await field.parse(undefined);
    this.#rows = { known, chosen };
    return stored && chosen;
  }

  /** What to write for the field's `value`, if the request has sent changes. */
  toWrite(value: unknown): Links | undefined {
    if (!this.#rows) return undefined;
    const { known, chosen } = this.#rows;
    const links = { relation: this.#relation, source: sourceOf(this.field.scope) };
    if (value === undefined) return { ...links, known, chosen, isPartial: true };
    return { ...links, known: this.#isEndless ? undefined : known, chosen: value as [] };
  }

  /** Loads what a template needs. Returns the texts of the stored value. */
  async load(isShown: boolean): Promise<readonly string[]> {
    const { field } = this;
    const stored = this.#long;
    if (stored && stored.length > MOST_UNPAGED && (await this.#needsPages(stored))) {
      await this.#loadPage(stored);
      return stored;
    }
    await field.loadChoices();
    if (stored) return (this.#had = stored);
    const texts = this.offerStored(isShown);
    // These texts have not been checked against the field's query, and the page must not leak them.
    const isUnchecked = !isShown && field.widget === 'keys';
    this.#had = isUnchecked ? this.#keysOf(await this.#find(texts)) : texts;
    return texts;
  }

  get #isEndless(): boolean {
    return this.#long?.length === MOST_KEYS;
  }

  /** A field that lists all of its choices keeps doing so, while a request can hold its links. */
  async #needsPages({ length }: readonly string[]): Promise<boolean> {
    const { widget, scope } = this.field;
    if (!['select', 'checkboxes'].includes(widget)) return widget === 'keys';
    const most = scope.options.maxChoices ?? MOST_CHOICES;
    if (length > Math.min(most, scope.exchange.plan.app.limits.fields * 0.9)) return true;
    return (await this.#candidates.list(sourceOf(scope), most + 1)).length > most;
  }

  async #loadPage(stored: readonly string[]): Promise<void> {
    const { field } = this;
    const { scope, texts } = field;
    const count = this.#isEndless ? await this.#reader.count(sourceOf(scope)) : stored.length;
    const paging = linkPaging(scope.exchange.ctx, field.inputName, count);
    const onPage = this.#isEndless
      ? await this.#offeredKeys(paging.start - 1, LINKS_ON_PAGE)
      : stored.slice(paging.start - 1, paging.end);

    const [before, after] = [new Set(stored), new Set(texts)];
    const added = texts.filter((key) => !before.has(key));
    const removed = (this.#asked?.removed ?? stored).filter((key) => !after.has(key));
    const shown = [...new Set([...added, ...removed, ...onPage])];
    const offer = await field.type.offer?.(scope, shown, false);
    const labels = new Map(offer?.choices.map(({ value, label }) => [value, label]));
    const [isAdded, isRemoved] = [new Set(added), new Set(removed)];
    const choices = [...labels].map(([value, label]) => {
      return { value, label, selected: !isRemoved.has(value), isLinked: !isAdded.has(value) };
    });
    field.widget = 'keys';
    field.links = { ...paging, choices, unknown: field.join(added.filter((k) => !labels.has(k))) };
    // A template that knows nothing of pages sends these back as the whole list, so none may lack.
    field.setChoices(texts.map((value) => ({ value, label: labels.get(value) ?? value })));
  }

  /** The keys that texts stand for, as they may be typed with commas between them. */
  async #keysIn(texts: readonly string[]): Promise<string[]> {
    if (texts.length === 0) return [];
    const { found, keys } = await lookUp(this.#candidates, true, texts, sourceOf(this.field.scope));
    return keys.map((key) => (found.has(key) ? this.#candidates.keyOf(found.get(key) ?? {}) : key));
  }

  async #offeredKeys(offset: number, limit: number): Promise<string[]> {
    return this.#keysOf(await this.#reader.offered(sourceOf(this.field.scope), offset, limit));
  }

  /** The rows that the field offers among these. */
  async #find(keys: readonly string[]): Promise<ObjectLiteral[]> {
    const rows = new Set<ObjectLiteral>();
    for await (const some of inChunks(keys, ROWS_AT_ONCE)) {
      const found = await this.#candidates.find(sourceOf(this.field.scope), some);
      for (const row of found.values()) rows.add(row);
    }
    return [...rows];
  }

  #keysOf(rows: readonly ObjectLiteral[]): string[] {
    return rows.map((row) => this.#candidates.keyOf(row));
  }
}
