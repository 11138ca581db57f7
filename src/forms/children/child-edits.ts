import type { ObjectLiteral } from 'typeorm';
import type { StoredKey } from '../../adapters/typeorm/sql/primary-key';
import { letOthersRun } from '../../language/turns';
import { counted } from '../../language/words';
import { Forbidden } from '../../responses/http-error';
import { isYes } from '../fields/choice';
import { ValidationError } from '../fields/field';
import { modelField } from '../model/model-fields';
import { sentText, shownDigest, SHOWN } from '../model/shown-values';
import { submissionFrom } from '../submission';
import type { ChildForm } from './child-form';
import { reportClashes } from './clashes';
import type { Family } from './family';
import { keyIn, REMOVE, type SentRow, sentRows } from './sent-rows';

/** What one request asks to have done to a family's children, and whether that is valid. */
export class ChildEdits {
  /** A form for each row that the request has. */
  readonly forms: ChildForm[] = [];
  /** Errors that belong to no one row. */
  readonly errors: string[] = [];

  constructor(readonly family: Family) {}

  get saved(): ChildForm[] {
    return this.forms.filter(({ intent }) => intent === 'save');
  }

  get added(): ChildForm[] {
    return this.saved.filter(({ key }) => key === undefined);
  }

  get removed(): ChildForm[] {
    return this.forms.filter(({ intent }) => intent === 'remove');
  }

  /** Finds the request's rows, and the stored children that they name. */
  async receive(body: object, isJson: boolean): Promise<void> {
    const { family, forms } = this;
    let sent: SentRow[] = [];
    try {
      sent = sentRows(body, family.name, isJson, family.spec.children.relation.isOneToOne);
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
      this.errors.push(error.message);
    }
    const parent = family.isNew ? undefined : family.parent;
    const keys = sent.map((row) => keyIn(row, family.spec.children, parent));
    const stored = await family.find(keys);
    for (const [n, row] of sent.entries()) {
      await letOthersRun();
      const form = await family.formOf(row.index, stored[n]);
      const isGone = !stored[n] && !row.item && keys[n] !== undefined;
      if (isGone && isLeftAlone(form, row)) continue;
      form.receive(row, submissionFrom(body, isJson), isGone);
      if (!stored[n] && keys[n] !== undefined) this.#explainMissing(form, row, keys[n]);
      if (stored[n] && stored.indexOf(stored[n]) < n)
        form.addError(`This ${family.access.name} is in the request twice.`);
      if (form.key !== undefined || form.intent !== 'remove' || form.hasErrors) forms.push(form);
    }
  }

  /** Validates each row that is to be saved. Throws `Forbidden` for one that the user may not. */
  async checkRows(): Promise<void> {
    const { family, removed } = this;
    const { name } = family.access;
    if (removed.some(({ rights }) => !rights.canRemove))
      throw new Forbidden(`You may not remove this ${name}.`);
    // A row whose child has gone is validated as a new one, which keeps what was typed in it.
    for (const form of this.saved.filter(({ status }) => status !== 422)) {
      await letOthersRun();
      const isNew = form.key === undefined;
      if (isNew && !form.hasErrors && !(await family.canAdd()))
        throw new Forbidden(`You may not add this ${name}.`);
      // Removals and changes come first in a save, so they may free a unique value.
      const { saved } = this;
      const earlier = [...removed, ...(isNew ? saved : saved.slice(0, saved.indexOf(form)))];
      form.editedRow.superseded = earlier.flatMap(({ key, object }) => (key ? object : []));
      if ((await form.validate()) && !form.hasChanges) form.intent = 'keep';
      else if (!form.rights.canChange) throw new Forbidden(`You may not change this ${name}.`);
    }
    reportClashes(this.saved);
  }

  /** Checks the number of children that the save would leave, whichever page they are on. */
  async checkCount(): Promise<void> {
    const { family, added, removed } = this;
    const { min, max } = family.spec;
    const { name, pluralName } = family.access;
    if (min === 0 && (max === Infinity || added.length === 0)) return;
    const count = (await family.everyone().count()) + added.length - removed.length;
    const result = `This would make ${count.toLocaleString('en')}.`;
    // A parent that has too many already can still be edited, as can one that the user cannot fill.
    if (count > max && added.length > removed.length)
      this.errors.push(`There may be at most ${counted(max, name, pluralName)}. ${result}`);
    if (count < min && (removed.length > 0 || (await family.canAdd())))
      this.errors.push(`There must be at least ${counted(min, name, pluralName)}.`);
  }

  /** Runs the rule across rows. `parent` has the values that it would be saved with. */
  async checkRule(parent: ObjectLiteral): Promise<void> {
    const { family } = this;
    const { options, children } = family.spec;
    if (!options.validate) return;
    const forms = new Map(this.forms.map((form) => [form.key, form]));
    const rows = (await family.everyone().rows()).flatMap((row): ObjectLiteral[] => {
      const form = forms.get(children.table.keyOf(row));
      if (form?.intent === 'remove') return [];
      return [form?.intent === 'save' ? form.draft : row];
    });
    rows.push(...this.added.map(({ draft }) => draft));
    const message: unknown = await options.validate(rows, family.access.view, parent);
    // Untyped code may pass a predicate, whose `false` must not count as valid.
    if (message === false) this.errors.push('These rows are not valid together.');
    else if (message && typeof message === 'string') this.errors.push(message);
  }

  /** Another parent's child, a hidden one and a deleted one all get the same answer. */
  #explainMissing(form: ChildForm, { item }: SentRow, key: StoredKey | null): void {
    const { name } = this.family.access;
    if (!item) {
      return form.addConflict(`This ${name} is no longer here. Saving again adds it as a new one.`);
    }
    if (form.intent !== 'remove' && this.#isTypedIn(key)) return;
    form.addError(`There is no such ${name} here. To add one, leave its key out.`);
  }

  /** Whether a new child gets this key from its fields and its parent, as an order line does. */
  #isTypedIn(key: StoredKey | null): boolean {
    const { spec, parent } = this.family;
    const { entity, back, table } = spec.children;
    const typed = spec.fields.flatMap((name) => modelField(table.database, entity, name).columns);
    const own = table.keys.storedIn({ [back.propertyPath]: parent });
    return entity.primaryColumns.every((column, n) =>
      back.joinColumns.includes(column)
        ? !key || String(key[n]) === String(own[n])
        : typed.includes(column),
    );
  }
}

/** Whether a page's row asks for nothing that is lost if its child has been deleted meanwhile. */
function isLeftAlone({ fields }: ChildForm, { submission }: SentRow): boolean {
  if (isYes(String(submission(REMOVE).value))) return true;
  const digests = String(submission(SHOWN).value).split(' ');
  return Object.values(fields).every((field) => {
    const input = submission(field.name);
    const text = sentText(field, input);
    return !input.value || (text !== undefined && digests.includes(shownDigest(field, text)));
  });
}
