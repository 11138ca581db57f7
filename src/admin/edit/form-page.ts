import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, type ModelForm, nextUrl, redirect, type Reply } from '../../index';
import type { OwnSection } from '../access/admin-request';
import { submitted } from '../access/posted-values';
import { cellsOf } from '../access/related-cells';
import { heading } from '../config/words';
import { describePickers, searchedField } from './pickers';
import { rowForm, type RowForm } from './row-form';

/** The add page, or with a row its own page: a form for those who may change it. */
export async function formPage(section: OwnSection, row?: ObjectLiteral): Promise<unknown> {
  const { admin } = section;
  const { ctx } = admin;
  const isPost = ctx.method === 'POST';
  const mayWrite = row ? await section.canChange(row) : await section.canAdd();
  if (!mayWrite && (isPost || !row)) throw new Forbidden();

  const editing = mayWrite ? await rowForm(section, row) : undefined;
  const searched = editing && isPost ? searchedField(admin, editing) : undefined;
  if (editing && isPost) {
    const { form } = editing;
    const reply = await (searched === undefined
      ? form.handle(() => save(section, form, !row))
      : keepTyped(form));
    if (reply !== undefined) return reply;
  }

  const back = { next: nextUrl(ctx, '') || undefined };
  return {
    title: row ? section.label(row) : `Add ${section.name}`,
    model: section.model,
    object: row,
    form: editing?.form,
    isSearching: searched !== undefined,
    pickers: editing ? await describePickers(admin, editing, searched) : {},
    facts: row ? await factsOf(section, row, editing) : [],
    listUrl: nextUrl(ctx, section.model.url),
    deleteUrl: row && (await section.canDelete(row)) ? section.url('delete', row, back) : undefined,
  };
}

async function save(section: OwnSection, form: ModelForm, isNew: boolean): Promise<Reply> {
  const { admin } = section;
  const { ctx } = admin;
  await admin.save(form, isNew);
  // The change may have taken the row out of the user's sight.
  const [saved] = await section.find((query) => query.among([form.object]));
  const label = saved ? ` “${section.label(saved)}”` : '';
  flash(ctx, `${isNew ? 'Added' : 'Saved'} the ${section.name}${label}.`);

  const [then] = submitted(admin, '_then');
  const back = { next: nextUrl(ctx, '') || undefined };
  let url: string | undefined;
  if (then === 'stay' && saved) url = section.url('change', saved, back);
  if (then === 'add' && isNew) url = section.url('add', undefined, back);
  return redirect(url ?? nextUrl(ctx, section.model.url), 303);
}

/** Takes in what was typed, without objecting to what has yet to be. */
async function keepTyped(form: ModelForm): Promise<undefined> {
  await form.validate();
  // The page will carry the row's new version, so a conflict has to be told now or never.
  if (form.status !== 409) form.formErrors.length = 0;
  for (const field of Object.values(form.fields)) {
    if (field.value === '') field.errors.length = 0;
  }
  return undefined;
}

/** The fields that are not inputs. */
async function factsOf(
  section: OwnSection,
  row: ObjectLiteral,
  editing: RowForm | undefined,
): Promise<object[]> {
  const facts = [];
  for (const property of section.plan.fields) {
    if (editing && Object.hasOwn(editing.form.fields, property.path)) continue;
    const [cell] = await cellsOf(section, [row], property);
    facts.push({ name: property.path, label: heading(property.path), cell });
  }
  return facts;
}
