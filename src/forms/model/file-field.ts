import { valueAt } from '../../adapters/typeorm/writing/change-tracking';
import { type ShownFile, shownFile } from '../../routing/rendering/file-links';
import { isYes } from '../fields/choice';
import { type FieldChanges, ValidationError } from '../fields/field';
import type { FormField } from '../form-field';
import type { Input, Submission } from '../submission';
import type { EditedRow } from './edited-row';
import type { ModelField } from './model-fields';
import { RowField } from './row-field';

/** The field of a file column. A request can replace or clear the file, and never name a key. */
export class FileField extends RowField {
  readonly #row: EditedRow;
  /** The key that the row had when the form was made. */
  readonly #before: unknown;
  readonly #needsFile: boolean;
  readonly #clearName: string;
  #isCleared = false;
  #chosen: string | undefined;

  constructor(field: FormField, member: ModelField, row: EditedRow, own: FieldChanges) {
    super(field, member, row, own, undefined);
    this.#row = row;
    this.#before = this.#key;
    this.#needsFile = field.scope.options.required ?? true;
    // Like the field's own name, it has the form's prefix before it.
    this.#clearName = `${field.inputName.slice(0, -field.name.length)}_clear.${field.name}`;
    if (this.#before) field.required = false;
  }

  /** Returns an upload, an empty value to clear the column, or `undefined` to leave it alone. */
  override async read(input: Input, _digests: unknown, sent: Submission): Promise<unknown> {
    const { field } = this;
    const ticks = [sent(this.#clearName).value].flat();
    this.#isCleared = input.value === null || ticks.some((each) => isYes(String(each)));
    // A JSON client may send back the row as it got it.
    const uploads = input.value === this.#before ? undefined : field.bind(input);
    if (uploads) {
      const upload = (await field.parse(uploads)) as { name: string };
      this.#chosen = upload.name;
      return upload;
    }
    if (this.#isCleared ? this.#needsFile : field.required) {
      throw new ValidationError('This field is required.');
    }
    return this.#isCleared || (this.#row.isNew && !this.#before) ? this.#empty : undefined;
  }

  override load(): Promise<void> {
    const { field } = this;
    const { view, exchange } = field.scope;
    // A refused request may have saved the row, and then rolled that back.
    const isRefused = [409, 422].includes(exchange.ctx.status);
    const key = isRefused ? this.#before : this.#key;
    const file: ShownFile | undefined = shownFile(view, key);
    const mayClear = !this.#needsFile && !field.readOnly;
    field.stored = file && {
      file,
      clear: mayClear ? { name: this.#clearName, checked: this.#isCleared } : undefined,
    };
    if (this.#chosen !== undefined && key === this.#before && field.errors.length === 0) {
      const notice = `“${this.#chosen}” has not been saved. Choose it again.`;
      field.help = field.help ? `${field.help} ${notice}` : notice;
      this.#chosen = undefined;
    }
    return Promise.resolve();
  }

  get #key(): unknown {
    return valueAt(this.#row.entity, this.#row.object, this.field.name);
  }

  get #empty(): unknown {
    const { columns, preset } = this.member;
    if (preset !== undefined && !this.#isCleared) return preset;
    return columns.every(({ isNullable }) => isNullable) ? null : (preset ?? '');
  }
}
