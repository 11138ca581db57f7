import { Controller, field, Model, ModelViewSet, text } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import {
  Column,
  Entity,
  type EntityManager,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { launchBrowser, seriousFindings } from '../support/browser';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Supplier {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity()
class Ingredient {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity()
class Delivery {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  // In a browser, these hide the properties of the form that have their names.
  @Column('varchar', { nullable: true }) method!: string | null;
  @Column('varchar', { nullable: true }) action!: string | null;
  @ManyToOne(() => Supplier) supplier!: Supplier | null;
  @ManyToOne(() => Ingredient) sample!: Ingredient | null;
  @ManyToMany(() => Ingredient) @JoinTable() stock!: Ingredient[];
  @OneToMany(() => Crate, (crate) => crate.delivery) crates!: Crate[];
}

@Entity()
class Crate {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Delivery, (delivery) => delivery.crates, { nullable: false })
  delivery!: Delivery;
  @ManyToOne(() => Ingredient, { nullable: false }) content!: Ingredient;
  @ManyToOne(() => Supplier) packer!: Supplier | null;
}

class DeliveryAdmin extends ModelAdmin<Delivery> {
  override getFormOptions() {
    const optional = { required: false };
    return { extra: { pin: field.password(optional), scan: field.file(optional) } };
  }
}

@Controller('/suppliers')
@Model(Supplier, { fields: ['name'] })
class Suppliers extends ModelViewSet<Supplier> {}

let browser: Browser;
let origin: string;
let manager: EntityManager;
let page: Page;
let faults: string[];
/** The kinds of dialog that the page has opened. Each is dismissed. */
let dialogs: string[];
/** Answers to POSTs wait for this. */
let gate: Promise<unknown> | undefined;
let posts = 0;

beforeAll(async () => {
  const dataSource = await openDatabase([Supplier, Ingredient, Delivery, Crate]);
  ({ manager } = dataSource);
  await manager.insert(Supplier, [{ name: 'Mill' }, { name: 'Dairy' }]);
  const stock = Array.from({ length: 250 }, (_, n) => ({ name: `Spice ${n + 100}` }));
  await manager.insert(Ingredient, [...stock, { name: 'Rye' }, { name: 'Rice <b>' }]);
  await manager.save(Delivery, { name: 'Large', stock });

  const download = () => text('', { headers: { 'Content-Disposition': 'attachment' } });
  const site = new AdminSite({ access: () => true, title: 'Bakery' })
    .register(Ingredient, { pluralName: 'ingredients in the store', paginateBy: 5 })
    .register(Supplier, { actions: { download: { run: download } } })
    .register(Crate)
    .register(
      Delivery,
      { inlines: { crates: { fields: ['content', 'packer'], extra: 0, max: 2 } } },
      DeliveryAdmin,
    );
  const wait = async (ctx: any, next: any) => {
    if (ctx.method === 'POST') posts++;
    await next();
    if (ctx.method === 'POST') await gate;
  };
  const headers = { 'Content-Security-Policy': "default-src 'self'" };
  const options = { dataSource, headers, middleware: [wait], env: 'production' };
  ({ origin } = await serve([...site.controllers, Suppliers], options));
  browser = await launchBrowser();
});

afterEach(async () => {
  gate = undefined;
  await page.context().close();
  expect(faults).toEqual([]);
});

async function open(path: string, options: BrowserContextOptions = {}) {
  page = await (await browser.newContext(options)).newPage();
  page.setDefaultTimeout(20_000);
  [faults, dialogs] = [[], []];
  page.on('console', (said) => said.text().includes('Security Policy') && faults.push(said.text()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => void (dialogs.push(dialog.type()), dialog.dismiss()));
  await page.goto(origin + path);
}

const leaving = (act: Promise<unknown>) => Promise.all([page.waitForNavigation(), act]);
const button = (name: string | RegExp) => page.getByRole('button', { name, exact: true });
const press = (name: string | RegExp) => leaving(button(name).click());
const input = (name: string) => page.locator(`[name="${name}"]`);
const options = (id: string) => page.locator(`#field-${id} .option:visible`).allInnerTexts();
const saved = (name: string) =>
  manager.findOneOrFail(Delivery, {
    where: { name },
    relations: { supplier: true, sample: true, crates: { content: true, packer: true } },
  });

/** Set SCREENSHOTS to a folder to get a picture of each state that axe checks. */
async function inspect(name: string) {
  const { SCREENSHOTS } = process.env;
  if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/${name}.png`, fullPage: true });
  faults.push(...(await seriousFindings(page)));
}

describe.each([true, false])('with JavaScript: %s', (javaScriptEnabled) => {
  const find = async (name: string, words: string) => {
    await input(`_find.${name}`).fill(words);
    if (!javaScriptEnabled) await leaving(page.keyboard.press('Enter'));
  };

  test('child rows and a related row are added, and the form comes back as it was typed', async () => {
    const name = `Monday ${javaScriptEnabled}`;
    await open('/admin/delivery/new', { javaScriptEnabled });
    await input('name').fill(name);
    await input('method').fill('By “van”');
    const before = posts;
    for (const row of [0, 1]) {
      const add = button('Add another crate').click();
      await (javaScriptEnabled ? add : leaving(add));
      await find(`crates-${row}-content`, 'rye');
      await page.locator(`#field-crates-${row}-content`).getByLabel('Rye').check();
    }
    expect(posts - before).toBe(javaScriptEnabled ? 0 : 4);
    expect(await page.locator('[data-add-row]:enabled').count()).toBe(0);
    if (javaScriptEnabled) await inspect('child-rows');

    await press('Add supplier as Supplier');
    await press('Cancel');
    await leaving(button('Add supplier as Packer').last().click());
    await press('Save');
    expect(await page.innerText('main')).toContain('This field is required.');
    if (javaScriptEnabled) await inspect('side-trip');
    await input('name').fill(`Farm ${javaScriptEnabled}`);
    await press('Save');
    // With the script, a reload would first ask about the unsaved form.
    if (!javaScriptEnabled) await page.reload();
    await press('Save');

    const farm = { name: `Farm ${javaScriptEnabled}` };
    expect(await saved(name)).toMatchObject({
      method: 'By “van”',
      supplier: null,
      crates: [{ content: { name: 'Rye' }, packer: null }, { packer: farm }],
    });
    expect([await manager.countBy(Supplier, farm), dialogs.includes('beforeunload')]).toEqual([
      1,
      false,
    ]);
  });

  test('many links are paged and searched, and every change is saved', async () => {
    const [first, second, far] = javaScriptEnabled ? [100, 160, 340] : [101, 161, 341];
    const added = javaScriptEnabled ? 'Rye' : 'Rice <b>';
    const names = async () => {
      const { stock } = await manager.findOneOrFail(Delivery, {
        where: { id: 1 },
        relations: { stock: true },
      });
      return stock.map(({ name }) => name).sort();
    };
    const before = await names();
    await open('/admin/delivery/1/edit', { javaScriptEnabled });
    await page.getByLabel(`Spice ${first}`).uncheck();
    await press('Next Stock');
    await page.getByLabel(`Spice ${second}`).uncheck();
    await find('stock', `"spice ${far}"`);
    await page.getByLabel(`Spice ${far}`).uncheck();
    await find('stock', added);
    await page.getByLabel(added).check();
    if (javaScriptEnabled) await inspect('many-links');
    await leaving(input('name').press('Enter'));

    const gone = [first, second, far].map((n) => `Spice ${n}`);
    expect(await names()).toEqual([added, ...before.filter((name) => !gone.includes(name))].sort());
  });

  test('a phone shows the current section’s tab', async () => {
    await open('/admin/delivery', { javaScriptEnabled, viewport: { width: 320, height: 640 } });
    const { x, width } = (await page.locator('.sections [aria-current]').boundingBox())!;
    expect([x >= 0, x + width <= 320]).toEqual([true, true]);
    expect((await page.locator('.sections ul').boundingBox())!.width).toBeGreaterThan(400);
  });
});

test('a picker is worked by keyboard, ignores a late answer, and survives a failure', async () => {
  await open('/admin/delivery/new');
  const asked = (words: string) => (url: URL) => url.searchParams.get('_text') === words;
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route(asked('spice'), (route) => held.then(() => route.continue()));
  await page.route(asked('down'), (route) => route.abort());
  const box = input('_find.sample');
  await Promise.all([page.waitForRequest(/_text=spice/), box.fill('spice')]);
  await box.fill('rye');
  await page.getByText('1 match.').waitFor();
  release();
  await page.evaluate("fetch('/admin')");
  expect(await options('sample')).toEqual(['None', 'Rye']);

  for (const key of ['ArrowDown', 'ArrowDown', 'Escape']) await page.keyboard.press(key);
  expect(await page.getAttribute('#field-sample [data-view]', 'href')).toBe(
    '/admin/ingredient/251/edit',
  );
  await page.keyboard.press('Control+A');
  await page.keyboard.type('down');
  await page.getByText('The search failed.').waitFor();
  await press('Search for Sample');
  expect(await page.getByLabel('Rye').isChecked()).toBe(true);
});

test('leaving asks first only while something would be lost', async () => {
  const leave = async () => {
    const count = dialogs.length;
    await Promise.all([
      page.waitForEvent('dialog'),
      page.getByText('Cancel').click({ noWaitAfter: true }),
    ]);
    expect(dialogs.slice(count)).toEqual(['beforeunload']);
  };
  await open('/admin/delivery/1/edit');
  await input('name').fill('Larger');
  await leave();
  await input('name').fill('Large');
  await input('_find.stock').fill('"spice 349"');
  await page.getByLabel('Spice 349').waitFor();
  await leaving(page.getByText('Cancel').click());

  await page.goto(`${origin}/admin/delivery/new`);
  await press('Save');
  await leave();
  await input('pin').fill('1234');
  await Promise.all([
    page.waitForEvent('dialog'),
    button(/^Add supplier/).click({ noWaitAfter: true }),
  ]);
  expect(dialogs).toHaveLength(3);
});

test('a double click saves once, with the button’s value, and the form works after Back', async () => {
  await open('/admin/delivery/new');
  await input('name').fill('Twice');
  let release = (_?: unknown) => {};
  gate = new Promise((resolve) => (release = resolve));
  const before = posts;
  // Playwright would wait for the first click's navigation before it made the second.
  const clicks = page.evaluate(`(async () => {
    const button = document.querySelector('[value=stay]');
    button.click();
    await fetch('/admin');
    button.click();
    await fetch('/admin');
  })()`);
  await leaving(clicks.then(release));
  expect([posts - before, await manager.countBy(Delivery, { name: 'Twice' })]).toEqual([1, 1]);
  expect(page.url()).toMatch(/\/edit$/);

  await page.goBack();
  await input('name').fill('Again');
  await press('Save');
  expect(await manager.countBy(Delivery, { name: 'Again' })).toBe(1);
});

test('all rows are ticked at once, and a form that leads to a download can be sent again', async () => {
  await open('/admin/supplier?q=i');
  const all = page.getByLabel('Select all rows');
  await all.check();
  expect(await page.locator('[name=key]:checked').count()).toBe(2);
  await input('key').first().uncheck();
  expect(await page.locator('thead :indeterminate').count()).toBe(1);
  await inspect('select-all');
  await page.getByLabel('Action', { exact: true }).selectOption('download');
  await press('Go');
  for (let time = 0; time < 2; time++) {
    await Promise.all([page.waitForEvent('download'), button('Yes, apply').click()]);
  }
});

test('a row with a select is not lit up, and a view set’s pages keep their styles', async () => {
  const background = (selector: string) =>
    page.evaluate(`getComputedStyle(document.querySelector('${selector}')).backgroundColor`);
  await open('/admin/delivery/new');
  await button('Add another crate').click();
  await page.mouse.move(0, 0);
  expect(await background('tbody tr')).toBe('rgba(0, 0, 0, 0)');
  await page.goto(`${origin}/suppliers`);
  expect(await background('body')).not.toBe('rgba(0, 0, 0, 0)');
});
