import { submissionOf } from '../../test/forms/pages';
import { openSite, type Site } from './site';

let site: Site;
beforeAll(async () => {
  site = await openSite();
});

test.each(['', '/article', '/comment/new', '/event/1/edit', '/group/1/delete', '/person/1/edit'])(
  '/admin%s is for admins only, and shows no hash',
  async (end) => {
    const url = `/admin${end}`;
    expect((await site.guest.get(url)).status).toBe(302);
    expect((await site.amara.get(url)).status).toBe(403);
    const { status, text } = await site.demo.get(url);
    expect(status).toBe(200);
    expect(text).not.toMatch(/scrypt|password ?hash/i);
  },
);

test('a group’s page edits its events, and the history records it', async () => {
  const { text } = await site.demo.get('/admin/group/1/edit');
  const edited = submissionOf(text.replace('value="The old library"', 'value="The new library"'));
  const form = new FormData();
  for (const [name, value] of new URLSearchParams(edited)) form.append(name, value);
  expect((await site.demo.post('/admin/group/1/edit', { form })).status).toBe(303);
  expect((await site.guest.get('/events/launch')).text).toContain('The new library');
  expect((await site.demo.get('/admin/group/-/history/1')).text).toContain('The old library');
});
