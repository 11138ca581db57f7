import { labelOf } from '../../adapters/typeorm/schema/description';
import { letOthersRun } from '../../language/turns';
import { capitalised } from '../../language/words';
import type { FormField } from '../form-field';
import { own } from '../submission';
import { ChildEdits } from './child-edits';
import type { ChildForm } from './child-form';
import { ChildPage, inputsPerRow } from './child-pages';
import type { Family } from './family';
import { ANY_INDEX } from './sent-rows';
import { shareChoices } from './shared-choices';

/** The name of the button that asks for one more blank row. Its value is the inline's name. */
export const ADD_ROW = '_add-row';

/** The child rows of one relation, with all that a template needs to show them. */
export class Inline {
  /** What the names of its inputs start with. */
  readonly name: string;
  /** The path of the parent's relation. */
  readonly path: string;
  readonly id: string;
  readonly label: string;
  /** What one row is called within a sentence. */
  readonly noun: string;
  readonly isStacked: boolean;
  readonly edits: ChildEdits;
  /** The page's stored rows, and then the new and the blank ones. */
  rows: ChildForm[] = [];
  page: ChildPage | undefined;
  /** The row that a script copies, if the user may add another. */
  blankRow: ChildForm | undefined;
  /** The row that the user has just asked for. */
  addedRow: ChildForm | undefined;
  nextIndex = 0;
  /** How many more rows the page may get, by `max` and by the fields that a request may have. */
  remaining: number | undefined;
  /** Whether a request could not carry one more row. */
  isFull = false;
  /** Whether a request would be full before `max` is reached. */
  mayFill = false;
  #listing: Promise<void> | undefined;

  /** @param room how many fields of a request it may use */
  constructor(
    readonly family: Family,
    private readonly room: number,
  ) {
    const { spec, access, name } = family;
    this.name = name;
    this.path = spec.path;
    this.id = `rows-${name.replace(/[\s.]/g, '-')}`;
    this.label = spec.options.label ?? labelOf(spec.children.relation);
    this.noun = access.name;
    this.isStacked = spec.options.layout === 'stacked';
    this.edits = new ChildEdits(family);
  }

  /** Errors that belong to no one row. */
  get errors(): string[] {
    return this.edits.errors;
  }

  /** A field for each column of the table. The rows need not all have the same extra fields. */
  get columns(): FormField[] {
    const columns = new Map<string, FormField>();
    for (const field of this.forms.flatMap((form) => Object.values(form.fields))) {
      if (field.inputType !== 'hidden') columns.set(field.name, field);
    }
    return [...columns.values()];
  }

  /** The rows, and the blank one that a script copies. */
  get forms(): ChildForm[] {
    return this.blankRow ? [...this.rows, this.blankRow] : this.rows;
  }

  get hasRemoval(): boolean {
    return this.rows.some(({ removal }) => removal);
  }

  get hasInputs(): boolean {
    return this.hasRemoval || this.forms.some(({ rights }) => rights.canChange);
  }

  /** What the summary of a form's errors lists, and the element that each entry links to. */
  get failures(): { id: string; text: string }[] {
    const ofRows = this.rows.flatMap(({ id, title, formErrors, fields }) => [
      ...formErrors.map((message) => ({ id, text: `${title}: ${message}` })),
      ...Object.values(fields).flatMap((field) => {
        if (field.errors.length === 0) return [];
        const text = `${title}: ${field.label}`;
        const isUnseen = field.inputType === 'hidden';
        return isUnseen
          ? { id, text: `${text}: ${field.errors.join(' ')}` }
          : { id: field.id, text };
      }),
    ]);
    return [
      ...this.errors.map((each) => ({ id: this.id, text: `${this.label}: ${each}` })),
      ...ofRows,
    ];
  }

  /** Makes the rows of the page, once. Call it only when the request's rows have been checked. */
  list(): Promise<void> {
    return (this.#listing ??= this.#list());
  }

  /** Loads what only a template needs. The number of queries does not grow with the rows. */
  async load(): Promise<void> {
    await this.list();
    shareChoices(this.forms);
    for (const form of this.forms) {
      await letOthersRun();
      await form.prepareToShow();
    }
  }

  /** Keeps the request, which an inline can reach, out of JSON. */
  toJSON(): object {
    return { name: this.name, label: this.label, errors: this.errors };
  }

  async #list(): Promise<void> {
    const { family, edits, name } = this;
    const source = await family.visible();
    const count = await source.count();
    const page = new ChildPage(family.exchange.ctx, `${name}-page`, family.spec, this.room, count);
    const stored = count > 0 ? await source.rows({ offset: page.offset, limit: page.size }) : [];
    this.page = page;
    this.nextIndex = Math.max(-1, ...edits.forms.map(({ index }) => Number(index))) + 1;

    const rows = new Set<ChildForm>();
    for (const row of stored) {
      const key = family.spec.children.table.keyOf(row);
      const sent = edits.forms.find((form) => form.key === key);
      rows.add(sent ?? (await family.formOf(this.nextIndex++, row)));
    }
    // A row that has moved to another page meanwhile stays, if that would lose an edit.
    const isEdited = ({ intent, hasErrors }: ChildForm): boolean => intent !== 'keep' || hasErrors;
    for (const form of edits.forms) if (form.key !== undefined && isEdited(form)) rows.add(form);
    this.rows = [...rows, ...edits.forms.filter(({ key }) => key === undefined)];
    if (await family.canAdd()) await this.#addBlankRows(count);

    const before = this.rows.some(({ key }) => key !== undefined) ? page.offset : 0;
    for (const [n, row] of this.rows.entries())
      row.title = `${capitalised(this.noun)} ${before + n + 1}`;
  }

  async #addBlankRows(visible: number): Promise<void> {
    const { family, edits, rows } = this;
    const { min, max, options } = family.spec;
    const stored = min > 0 || max < Infinity ? await family.everyone().count() : visible;
    const fresh = rows.filter(({ key }) => key === undefined).length;
    const taken = stored - edits.removed.length + fresh;
    const fitting = Math.max(2, Math.floor((this.room * 0.9) / inputsPerRow(family.spec)));

    const isAsked = own(family.exchange.ctx.request.body, ADD_ROW) === this.name;
    const usual = edits.forms.length > 0 ? 0 : (options.extra ?? 1);
    const wanted = Math.max(isAsked ? 1 : usual, min - taken);
    const count = Math.max(0, Math.min(wanted, max - taken, fitting - rows.length));
    for (let n = 0; n < count; n++) rows.push(await family.formOf(this.nextIndex++));
    if (isAsked && count > 0) this.addedRow = rows.at(-1);

    const [allowed, room] = [max - taken - count, fitting - rows.length];
    this.remaining = Math.max(0, Math.min(allowed, room));
    this.isFull = room <= 0;
    this.mayFill = room < allowed;
    if (this.remaining === 0) return;
    this.blankRow = await family.formOf(ANY_INDEX);
    this.blankRow.title = `New ${this.noun}`;
  }
}
