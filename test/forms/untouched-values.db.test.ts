import fc from 'fast-check';
import { statementsDuring } from '../support/database';
import { awkwardRow, awkwardSite, EDIT_PAGES } from './awkward-rows';
import { submissionOf } from './pages';

let site: Awaited<ReturnType<typeof awkwardSite>>;
beforeAll(async () => {
  site = await awkwardSite();
});

const BODIES: Record<string, (path: string, body: URLSearchParams) => any> = {
  urlencoded: (path, body) => site.request.post(path).send(body.toString()),
  'no hidden inputs': (path, body) => {
    body.delete('_shown');
    return site.request.post(path).send(body.toString());
  },
  multipart: (path, body) =>
    [...body].reduce(
      (sending, [name, value]) => sending.field(name, value),
      site.request.post(path),
    ),
};

test.each(EDIT_PAGES)(
  'a save at %s leaves every untouched column as it is stored',
  async (page) => {
    await fc.assert(
      fc.asyncProperty(awkwardRow, fc.constantFrom(...Object.keys(BODIES)), async (row, kind) => {
        const id = await site.insert(row);
        const path = page.replace(':id', id);
        const before = await site.stored(id);
        const { text } = await site.request.get(path).expect(200);
        const save = async (edits = {}) => {
          const body = new URLSearchParams(submissionOf(text, edits));
          const response = await BODIES[kind]!(path, body).accept('json');
          expect([response.status, response.body.errors]).toEqual([303, undefined]);
        };

        const statements = await statementsDuring(site.dataSource, save);
        expect(statements.filter((sql) => /^(UPDATE|INSERT|DELETE)/.test(sql))).toEqual([]);
        await save({ title: 'New' });
        expect(await site.stored(id)).toEqual({ ...before, title: 'New' });
      }),
      { seed: 10 + page.length, numRuns: 30, endOnFailure: true },
    );
  },
);

test('the page that comes back with an error still leaves them as they are', async () => {
  for (const row of fc.sample(awkwardRow, { seed: 3, numRuns: 15 })) {
    const id = await site.insert(row);
    const before = await site.stored(id);
    const post = (html: string, title: string) =>
      site.request.post(`/view/${id}`).send(submissionOf(html, { title }));
    const refused = await post((await site.request.get(`/view/${id}`)).text, '').expect(422);
    await post(refused.text, 'New').expect(303);
    expect(await site.stored(id)).toEqual({ ...before, title: 'New' });
  }
});
