import { openSite, type Site } from './site';

let site: Site;
beforeAll(async () => {
  site = await openSite();
});

test.each(['', '/article', '/comment/new', '/event/1/edit', '/group/1/delete', '/person/1/edit'])(
  '/admin%s is for admins only, and shows no password',
  async (end) => {
    const url = `/admin${end}`;
    expect((await site.guest.get(url)).status).toBe(302);
    expect((await site.amara.get(url)).status).toBe(403);
    const { status, text } = await site.demo.get(url);
    expect(status).toBe(200);
    expect(text).not.toMatch(/scrypt|password/i);
  },
);
