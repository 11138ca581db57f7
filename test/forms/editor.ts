import { Controller, CreateView, Model, UpdateView } from 'koa-heirloom';
import type { DataSource } from 'typeorm';
import { serve } from '../support/serve';
import { FORM_PAGE, submissionOf } from './pages';

type Edits = Record<string, string | string[]>;

/** Serves a create page at `/new` and an edit page at `/:id`, with `hooks` on both. */
export async function editor(dataSource: DataSource, entity: any, options: any, hooks = {}) {
  const model = { successUrl: '/:id', ...options };
  @Controller('/new')
  @Model(entity, model)
  class Create extends CreateView<any> {}
  @Controller('/:id')
  @Model(entity, model)
  class Edit extends UpdateView<any> {}
  for (const view of [Create, Edit]) {
    Object.assign(view.prototype, { getTemplate: () => 'form', ...hooks });
  }
  const { request, errors } = await serve([Create, Edit], { dataSource, pug: { form: FORM_PAGE } });

  const open = async (id: unknown) => (await request.get(`/${id}`).expect(200)).text;
  /** Sends a page back as a browser would. A refusal comes as JSON. */
  const submit = (id: unknown, html: string, edits?: Edits) =>
    request.post(`/${id}`).accept('json').send(submissionOf(html, edits));
  const save = async (id: unknown, edits?: Edits) => {
    const { status, body, headers } = await submit(id, await open(id), edits);
    return { status, errors: body.errors, id: headers.location?.slice(1) };
  };
  return { request, errors, open, submit, save };
}
