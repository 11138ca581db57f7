import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, type ModelForm, nextUrl, redirect, type Reply } from '../../index';
import { inWords } from '../../language/words';
import type { PageAccess } from '../access/admin-request';
import { cellsOf } from '../access/related-cells';
import { describePickers, searchedField } from './pickers';
import { rowForm, type RowForm } from './row-form';

/** The add page, or with a row its own page: a form for those who may change it. */
export async function formPage(access: PageAccess, row?: ObjectLiteral): Promise<unknown> {
  const { admin } = access;
  const { ctx } = admin;
  const isPost = ctx.method === 'POST';
  const mayWrite = row ? await access.canChange(row) : await access.canAdd();
  if (!mayWrite && (isPost || !row)) throw new Forbidden();

  const editing = mayWrite ? await rowForm(access, row) : undefined;
  const searched = editing && isPost ? searchedField(access.request, editing) : undefined;
  if (editing && isPost) {
    const { form } = editing;
    const reply = await (searched === undefined
      ? form.handle(() => save(access, form, !row))
      : keepTyped(form));
    if (reply !== undefined) return reply;
  }

  return {
    title: row ? access.label(row) : `Add ${access.name}`,
    model: access.model,
    object: row,
    form: editing?.form,
    isSearching: searched !== undefined,
    pickers: editing ? await describePickers(access.request, editing, searched) : {},
    facts: row ? await factsOf(access, row, editing) : [],
    listUrl: nextUrl(ctx, access.model.url),
    deleteUrl: row && (await access.canDelete(row)) ? access.urlWithNext('delete', row) : undefined,
  };
}

async function save(access: PageAccess, form: ModelForm, isNew: boolean): Promise<Reply> {
  const { admin } = access;
  const { ctx } = admin;
  await admin.save(form, isNew);
  // The change may have taken the row out of the user's sight.
  const [saved] = await access.find((query) => query.among([form.object]));
  const label = saved ? ` “${access.label(saved)}”` : '';
  flash(ctx, `${isNew ? 'Added' : 'Saved'} the ${access.name}${label}.`);

  const [then] = access.request.posted('_then');
  let url: string | undefined;
  if (then === 'stay' && saved) url = access.urlWithNext('change', saved);
  if (then === 'add' && isNew) url = access.urlWithNext('add');
  return redirect(url ?? nextUrl(ctx, access.model.url), 303);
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
  access: PageAccess,
  row: ObjectLiteral,
  editing: RowForm | undefined,
): Promise<object[]> {
  const facts = [];
  for (const property of access.config.fields) {
    if (editing && Object.hasOwn(editing.form.fields, property.path)) continue;
    const [cell] = await cellsOf(access, [row], property);
    facts.push({ name: property.path, label: inWords(property.path), cell });
  }
  return facts;
}
