import type { ObjectLiteral } from 'typeorm';
import { flash, Forbidden, type ModelForm, nextUrl } from '../../index';
import { keepTyped, saveAndRedirect, submitForm } from '../../internal';
import type { PageAccess } from '../access/admin-request';
import { cellsOf } from '../access/related-cells';
import { linkedModel } from '../history/links';
import { manyLinksCell } from './many-links-cell';
import { cannotAdd, missingInputs } from './missing-inputs';
import { PageSections } from './page-sections';
import { answerSearch, describePickers, searchedInput } from './pickers';
import { referrersOf } from './referrers';
import { rowForm, type RowForm } from './row-form';
import { SideTrip } from './side-trip';

/** The add page, or the page of `row`. A user who may not change the row gets no form. */
export async function formPage(access: PageAccess, row?: ObjectLiteral): Promise<unknown> {
  const { ctx } = access.admin;
  const trip = new SideTrip(access);
  const isPost = ctx.method === 'POST' && !trip.isArriving;
  const mayWrite = row ? await access.canChange(row) : await access.canAdd();
  if (!mayWrite && (isPost || !row)) throw row ? new Forbidden() : cannotAdd(access);

  const sections = new PageSections(access);
  const editing = mayWrite
    ? await rowForm(access, row, (init) => sections.formOf(init))
    : undefined;
  const forms = editing ? [editing] : [];
  const withRows = [...forms, ...(await (isPost ? sections.sentRows() : sections.rows(row)))];
  const matches = await answerSearch(access.request, withRows);
  if (matches) return matches;
  if (editing) Object.assign(editing.form.carriedInputs, trip.hidden);
  const searched = isPost ? searchedInput(access.request, withRows) : undefined;
  if (editing && isPost) {
    const { form } = editing;
    const reply = await (searched === undefined ? submit(access, form, !row) : keepTyped(form));
    if (reply !== undefined) return trip.answer(reply, form.object);
  }

  return {
    title: row ? access.label(row) : `Add ${access.name}`,
    model: row ? linkedModel(access, row) : access.model,
    object: row,
    form: editing?.form,
    isUnsaved: ctx.method === 'POST',
    backUrl: trip.backUrl(),
    referrers: row ? await referrersOf(access, row) : [],
    isSearching: searched !== undefined,
    childRowGroups: await sections.list(row),
    pickers: await describePickers(
      access.request,
      [...forms, ...(await sections.rows(row))],
      searched,
    ),
    missingInputs: missingInputs(access),
    facts: row ? await factsOf(access, row, editing) : [],
    listUrl: nextUrl(ctx, access.model.url),
    deleteUrl: row && (await access.canDelete(row)) ? access.urlWithNext('delete', row) : undefined,
  };
}

/** Handles a POST with the code of `CreateView` and `UpdateView`, and the admin's own hooks. */
function submit(access: PageAccess, form: ModelForm, isNew: boolean): Promise<unknown> {
  const { admin } = access;
  let saved: ObjectLiteral | undefined;
  async function save(): Promise<ObjectLiteral> {
    await access.save(form, isNew);
    // After the change, the user may no longer be allowed to see the row.
    [saved] = await access.find((query) => query.among([form.object]));
    const label = saved ? ` “${access.label(saved)}”` : '';
    flash(admin.ctx, `${isNew ? 'Added' : 'Saved'} the ${access.name}${label}.`);
    return form.object;
  }
  function getSuccessUrl(): string {
    const [then] = access.request.posted('_then');
    let url: string | undefined;
    if (then === 'stay' && saved) url = access.urlWithNext('change', saved);
    if (then === 'add' && isNew) url = access.urlWithNext('add');
    return url ?? nextUrl(admin.ctx, access.model.url);
  }
  return submitForm({
    getForm: () => form,
    formValid: () => saveAndRedirect({ object: form.object, getSuccessUrl }, form, save),
    formInvalid: () => form.errorReply(),
  });
}

/** The fields that are shown as text, because they are not in the form. */
async function factsOf(
  access: PageAccess,
  row: ObjectLiteral,
  editing: RowForm | undefined,
): Promise<object[]> {
  const facts = [];
  for (const property of access.config.fields) {
    if (editing && Object.hasOwn(editing.form.fields, property.path)) continue;
    const many = await manyLinksCell(access, row, property);
    const [cell] = many ? [many] : await cellsOf(access, [row], property);
    facts.push({ name: property.path, label: property.label, cell });
  }
  return facts;
}
