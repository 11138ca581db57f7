import { readdirSync } from 'node:fs';
import { Controller, Model, UpdateView } from 'koa-heirloom';
import { AdminLog, AdminSite } from 'koa-heirloom/admin';
import { BaseUser, staffOnly, UserGroup } from 'koa-heirloom/auth';
import { useCheapPasswordHashes } from 'koa-heirloom/testing';
import { Entity, ManyToOne, OneToMany } from 'typeorm';
import { openDatabase, statementsDuring } from '../support/database';
import { eventually, refusal, serve } from '../support/serve';
import { FORM_PAGE, inputNamed, submissionOf } from './pages';
import { hooks, Invoice, Item, Line, Product, Receipt, Remark, serveShop, Step } from './shop';

type Edits = Record<string, string | string[]>;

let shop: Awaited<ReturnType<typeof serveShop>>;
let app: Awaited<ReturnType<typeof shop.served>>;
let stock: Awaited<ReturnType<typeof shop.restock>>;

beforeAll(async () => {
  shop = await serveShop();
  app = await shop.served(true);
});
beforeEach(async () => void (stock = await shop.restock()));
afterEach(() => expect(app.errors.splice(0)).toEqual([]));

const visible = (html: string) => html.replace(/<template.*?<\/template>/gs, '');
const open = async (path: string) => (await app.request.get(path).expect(200)).text;
const submit = (path: string, html: string, edits?: Edits) =>
  app.request.post(path).send(submissionOf(visible(html), edits));
const save = async (path: string, edits?: Edits, html?: string) => {
  const { status, body } = await submit(path, html ?? (await open(path)), edits).accept('json');
  return { status, errors: body.errors };
};
const send = async (path: string, children: object) => {
  const { status, body } = await app.request.post(path).send({ name: 'March', ...children });
  return { status, errors: body.errors };
};
const SAVED = { status: 303, errors: undefined };
const under = (invoice: { id: number }) => ({ invoice: { id: invoice.id } });
const linesOf = async (invoice = stock.invoice) =>
  (await shop.manager.find(Line, { where: under(invoice), order: { id: 'ASC' } })).map(
    ({ what, amount }) => `${what}=${amount}`,
  );
const UNCHANGED = ['Pens=1', ' Ink =2'];

describe.each([
  ['a view set', '/invoices'],
  ['the admin', '/admin/invoice'],
])('in %s', (_, base) => {
  const edit = () => `${base}/${stock.invoice.id}/edit`;

  test('one save adds, changes and removes children', async () => {
    const html = await open(edit());
    expect(html).toMatch(/name="name".*<legend>Delivery<\/legend>.*name="address".*>Lines</s);
    const edits = {
      'lines-0-amount': '5',
      'lines-1-_remove': 'true',
      'lines-2-what': 'Tape',
      'lines-2-amount': '7',
      'lines-2-marks': `${stock.urgent.id}`,
    };
    expect(await save(edit(), edits, html)).toEqual(SAVED);
    expect(await linesOf()).toEqual(['Pens=5', 'Tape=7']);
    expect(
      await shop.manager.findOne(Line, { where: { what: 'Tape' }, relations: { marks: true } }),
    ).toMatchObject({ unit: 'each', taxed: true, marks: [{ name: 'Urgent' }] });
  });

  test('a key never reaches the child of another parent', async () => {
    const { id } = stock.foreign;
    const edits = { 'lines-0-_key': `${id}`, 'lines-0-amount': '50' };
    const page = await submit(edit(), await open(edit()), edits).expect(409);
    expect(page.text).not.toContain('Secret');
    await save(edit(), { ...edits, 'lines-0-_remove': 'true' });
    for (const path of [edit(), `${base}/new`]) {
      for (const row of [{ id, what: 'Mine', amount: 1 }, { id, _remove: true }, { id: 'x' }]) {
        expect(await send(path, { lines: [row] })).toEqual({
          status: 422,
          errors: { 'lines.0': ['There is no such line here. To add one, leave its key out.'] },
        });
      }
    }
    expect(await linesOf(stock.other)).toEqual(['Secret=3']);
    expect(await linesOf()).toEqual(UNCHANGED);
  });

  test('a child that other rows need stays, and so does everything else', async () => {
    await shop.add(Remark, { holds: stock.ink });
    const edits = { 'lines-0-_remove': 'true', 'lines-1-_remove': 'true' };
    const { status, errors } = await save(edit(), edits);
    expect([status, errors['lines.1']]).toEqual([409, [expect.stringContaining('still refer')]]);
    expect(await linesOf()).toEqual(UNCHANGED);
  });

  test('many children are paged, and cost no more queries than few', async () => {
    const count = async () => (await statementsDuring(shop.dataSource, () => open(edit()))).length;
    const { invoice, tea } = stock;
    await shop.add(Item, { invoiceId: invoice.id, productId: tea.id });
    const few = await count();
    const lines = Array.from({ length: 30 }, (_, n) => ({
      ...{ invoice, what: `Row ${n}`, amount: 1 },
      product: n % 2 ? tea : null,
    }));
    await shop.manager.insert(Line, lines);
    expect(await count()).toBe(few);

    const last = `${edit()}?lines-page=99`;
    const html = await open(last);
    const [, index] = /name="lines-(\d+)-what"[^>]*>/.exec(
      html.match(/<input[^>]*value="Row 29"[^>]*>/)![0],
    )!;
    expect(html).not.toContain('value="Pens"');
    expect(await save(last, { [`lines-${index}-amount`]: '2' }, html)).toEqual(SAVED);
    const all = await linesOf();
    expect([all.length, all.at(-1)]).toEqual([32, 'Row 29=2']);
  });
});

describe('rows', () => {
  const base = '/invoices';
  const edit = () => `${base}/${stock.invoice.id}/edit`;

  test('an untouched page writes nothing, and keeps what others did meanwhile', async () => {
    const html = await open(edit());
    await shop.manager.update(Line, stock.pens.id, { amount: 9 });
    await shop.manager.delete(Line, stock.ink.id);
    await shop.add(Line, { invoice: stock.invoice, what: 'Late', amount: 4 });
    const sql = await statementsDuring(shop.dataSource, async () => {
      expect(await save(edit(), {}, html)).toEqual(SAVED);
      // Not even from a client that also sends the row that is meant for scripts.
      await app.request.post(edit()).send(submissionOf(html)).expect(303);
    });
    expect(sql.filter((each) => /^(INSERT|UPDATE|DELETE)/.test(each))).toEqual([]);
    expect(await linesOf()).toEqual(['Pens=9', 'Late=4']);
  });

  test('a half-filled row gets errors on its own inputs, and comes back as typed', async () => {
    const edits = { name: 'May', 'lines-2-what': '<Tape>', 'lines-1-_remove': 'true' };
    const { text } = await submit(edit(), await open(edit()), edits).expect(422);
    expect(inputNamed(text, 'lines-2-amount')).toContain('aria-invalid');
    expect(text.match(/aria-invalid/g)).toHaveLength(1);
    expect(text).toContain('<a href="#field-lines-2-amount">Line 3: Amount</a>');
    expect(await linesOf()).toEqual(UNCHANGED);
    expect(await save(edit(), { 'lines-2-amount': '3' }, text)).toEqual(SAVED);
    expect(await linesOf()).toEqual(['Pens=1', '<Tape>=3']);
  });

  test.each(['new', 'edit'])('a child that the database refuses undoes all (%s)', async (page) => {
    const path = page === 'new' ? `${base}/new` : edit();
    const edits = {
      name: 'May',
      ...{ 'lines-0-what': 'Pens', 'lines-0-amount': '8' },
      ...{ 'lines-7-what': 'Tape', 'lines-7-amount': '13' },
    };
    const { text } = await submit(path, await open(path), edits).expect(422);
    expect(text).toContain('These values break a rule that every line must keep.');
    expect(await shop.manager.countBy(Invoice, { name: 'May' })).toBe(0);
    expect(await linesOf()).toEqual(UNCHANGED);

    expect(await save(path, { 'lines-7-amount': '12' }, text)).toEqual(SAVED);
    const saved = await shop.manager.findOneByOrFail(Invoice, { name: 'May' });
    const kept = page === 'new' ? [] : [' Ink =2'];
    expect(await linesOf(saved)).toEqual(['Pens=8', ...kept, 'Tape=12']);
  });

  test('rows that clash on a unique key are refused, but a removed row frees its value', async () => {
    const row = (what: string) => ({ what, amount: 1 });
    expect(await send(`${base}/new`, { lines: [row('Tape'), row('Tape')] })).toEqual({
      status: 422,
      errors: { 'lines.1.what': ['Another line with this what already exists.'] },
    });
    const { pens, ink } = stock;
    const swap = [
      { id: pens.id, what: 'Tape' },
      { id: ink.id, what: 'Tape' },
    ];
    expect((await send(edit(), { lines: swap })).status).toBe(422);
    expect((await send(edit(), { lines: [row('Pens')] })).errors).toHaveProperty(['lines.0.what']);
    const lines = [
      { what: 'Pens', amount: 6 },
      { id: pens.id, _remove: true },
    ];
    expect(await send(edit(), { lines })).toEqual(SAVED);
    expect(await linesOf()).toEqual([' Ink =2', 'Pens=6']);
  });

  test('an edit of a row that someone else has changed or deleted is a conflict', async () => {
    const html = await open(edit());
    await shop.manager.update(Line, stock.pens.id, { amount: 9 });
    await shop.manager.delete(Line, stock.ink.id);
    const edits = { 'lines-0-what': 'Quills', 'lines-1-amount': '4' };
    const { text } = await submit(edit(), html, edits).expect(409);
    expect(text).toMatch(/Someone else changed this line.*is no longer here/s);
    expect(await save(edit(), {}, text)).toEqual(SAVED);
    expect(await linesOf()).toEqual(['Quills=9', 'Ink=4']);
  });

  test('JSON changes a child that has its key, adds one that has none, and keeps the rest', async () => {
    const { pens, jam } = stock;
    const lines = [
      { id: pens.id, amount: 5 },
      { what: 'Tape', amount: 7, product: jam.id },
    ];
    expect(await send(edit(), { lines })).toEqual(SAVED);
    expect(await send(edit(), { lines: [] })).toEqual(SAVED);
    const relations = { product: true, marks: true };
    const order = { id: 'ASC' } as const;
    expect(
      await shop.manager.find(Line, { where: under(stock.invoice), relations, order }),
    ).toMatchObject([
      { what: 'Pens', amount: 5, taxed: true, product: { name: 'Tea' }, marks: [{}] },
      { what: ' Ink ', amount: 2, taxed: false },
      { what: 'Tape', amount: 7, taxed: true, product: { name: 'Jam' } },
    ]);
  });

  test('JSON that is not a list of rows is refused, with the place of each fault', async () => {
    const keysFor = async (lines: unknown) => Object.keys((await send(edit(), { lines })).errors);
    for (const lines of ['x', {}, [1], [[]]]) expect(await keysFor(lines)).toEqual(['lines']);
    const { id } = stock.pens;
    expect(await keysFor([{ id, amount: 'x' }, { wat: 'Tape', amount: 1 }, { id }])).toEqual([
      'lines.0.amount',
      'lines.1.what',
      'lines.2',
    ]);
  });

  test('children with a composite key work on the page and in JSON', async () => {
    const { tea, jam, other } = stock;
    const itemsOf = async (invoice: Invoice) =>
      (await shop.manager.find(Item, { where: under(invoice), order: { productId: 'ASC' } })).map(
        ({ productId, quantity }) => [productId, quantity],
      );
    await shop.add(Item, { invoiceId: other.id, productId: tea.id, quantity: 9 });
    const twice = { 'items-0-product': `${tea.id}`, 'items-1-product': `${tea.id}` };
    expect((await save(edit(), twice)).errors).toHaveProperty(['items.1.product']);
    expect(await save(edit(), { 'items-0-product': `${tea.id}` })).toEqual(SAVED);
    expect((await save(edit(), { 'items-1-product': `${tea.id}` })).status).toBe(422);
    expect(await save(edit(), { 'items-0-quantity': '2' })).toEqual(SAVED);
    expect(await itemsOf(stock.invoice)).toEqual([[tea.id, 2]]);

    const items = [{ product: tea.id, quantity: 3 }, { productId: jam.id }];
    expect(await send(edit(), { items })).toEqual(SAVED);
    expect(await send(`${base}/new`, { name: 'May', items })).toEqual(SAVED);
    const may = await shop.manager.findOneByOrFail(Invoice, { name: 'May' });
    for (const each of [stock.invoice, may]) {
      expect(await itemsOf(each)).toEqual([
        [tea.id, 3],
        [jam.id, 1],
      ]);
    }
    const theirs = [{ invoiceId: other.id, productId: tea.id, quantity: 4 }];
    expect((await send(edit(), { items: theirs })).status).toBe(422);
    expect(await itemsOf(other)).toEqual([[tea.id, 9]]);
  });

  test('a position moves a row, even where positions are unique', async () => {
    const order = async () =>
      (await shop.manager.find(Step, { order: { place: 'ASC' } }))
        .map(({ text, place }) => text + place)
        .join(' ');
    await send(edit(), { steps: [{ text: 'a' }, { text: 'b' }, { text: 'c' }] });
    expect(await order()).toBe('a1 b2 c3');
    for (const [edits, expected] of [
      [{ 'steps-2-place': '1' }, 'c1 a2 b3'],
      [{ 'steps-0-place': '2', 'steps-1-text': 'A' }, 'A1 c2 b3'],
      [{ 'steps-0-place': '3', 'steps-2-place': '1' }, 'b1 c2 A3'],
      [{ 'steps-3-text': 'd', 'steps-3-place': '2' }, 'b1 d2 c3 A4'],
      [{ 'steps-0-place': '', 'steps-4-place': '1' }, 'd2 c3 A4 b5'],
    ] as [Edits, string][]) {
      expect(await save(edit(), edits)).toEqual(SAVED);
      expect(await order()).toBe(expected);
    }
  });

  test('a script may add only as many rows as a request can carry', async () => {
    const html = await open(edit());
    expect(html).toMatch(/data-when-full hidden>Save these rows/);
    const [next, remaining] = /data-next-index="(\d+)" data-remaining="(\d+)"/.exec(html)!.slice(1);
    const added = Array.from({ length: Number(remaining) }, (_, n) => [
      [`lines-${Number(next) + n}-what`, ''],
      [`lines-${Number(next) + n}-amount`, ''],
    ]);
    const edits = { ...Object.fromEntries(added.flat()), '_add-row': 'lines' };
    const { text } = await submit(edit(), html, edits).expect(200);
    expect(text).toMatch(/data-when-full>Save these rows/);
    expect(text).not.toContain('name="_add-row" value="lines"');
  });

  test('"Add another" shows one more row, and saves nothing', async () => {
    const edits = { '_add-row': 'lines', name: '', 'lines-0-amount': '5', 'lines-2-what': 'Tape' };
    const { text } = await submit(edit(), await open(edit()), edits).expect(200);
    expect(text).not.toContain('aria-invalid');
    expect(text).toContain('data-next-index="4"');
    expect(await linesOf()).toEqual(UNCHANGED);
    const rest = { name: 'May', 'lines-2-amount': '3', 'lines-3-what': 'Glue' };
    expect(await save(edit(), { ...rest, 'lines-3-amount': '4' }, text)).toEqual(SAVED);
    expect(await linesOf()).toEqual(['Pens=5', ' Ink =2', 'Tape=3', 'Glue=4']);
  });
});

describe('limits and rules', () => {
  const edit = () => `/limited/${stock.invoice.id}`;
  const row = (what: string, amount = 1) => ({ what, amount });

  test('a new parent shows as many rows as it needs, and is refused without them', async () => {
    const html = await open('/limited/new');
    expect(html).toContain('data-remaining="3"');
    const errors = { lines: ['There must be at least 1 line.'] };
    expect(await save('/limited/new', { name: 'May' }, html)).toEqual({ status: 422, errors });
    const edits = { name: 'May', 'lines-0-what': 'Tape', 'lines-0-amount': '1' };
    expect(await save('/limited/new', edits, html)).toEqual(SAVED);
  });

  test('they count the rows of other pages, and those that were added meanwhile', async () => {
    const html = await open(edit());
    const late = await shop.add(Line, { invoice: stock.invoice, ...row('Late', 90) });
    expect((await save(edit(), { name: 'May', 'lines-0-amount': '9' }, html)).errors).toEqual({
      lines: ['May may not exceed 100.'],
    });
    expect((await send(edit(), { lines: [row('A'), row('B')] })).errors).toEqual({
      lines: ['There may be at most 4 lines. This would make 5.'],
    });
    const both = { 'lines-0-_remove': 'true', 'lines-1-_remove': 'true' };
    expect(await save(edit(), both, html)).toEqual(SAVED);
    expect((await send(edit(), { lines: [{ id: late.id, _remove: true }] })).status).toBe(422);
  });

  test('two requests at once cannot pass the maximum between them', async () => {
    const adding = ['A', 'B'].map((x) => send(edit(), { lines: [row(`${x}1`), row(`${x}2`)] }));
    expect((await Promise.all(adding)).map(({ status }) => status).sort()).toEqual([303, 422]);
  });

  test('a one-to-one relation takes one row', async () => {
    expect(await send(edit(), { receipt: { code: 'R1' }, lines: null })).toEqual(SAVED);
    expect((await send(edit(), { receipt: [{ code: 'R2' }] })).status).toBe(422);
    expect(await shop.manager.findBy(Receipt, under(stock.invoice))).toMatchObject([
      { code: 'R1' },
    ]);
  });

  test('a row takes, keeps and clears a file, and a refused save leaves none', async () => {
    const files = () =>
      readdirSync(shop.storage, { recursive: true, withFileTypes: true }).filter((each) =>
        each.isFile(),
      );
    const upload = (code: string) =>
      app.request
        .post(edit())
        .field({ name: 'March', 'receipt-0-code': code })
        .attach('receipt-0-scan', Buffer.from('Paid'), 'scan.txt');
    const { text } = await submit(edit(), await open(edit()), { '_add-row': 'receipt' });
    expect(text).toContain('enctype="multipart/form-data"');
    await upload('void').expect(422);
    await eventually(() => expect(files()).toEqual([]));
    await upload('R1').expect(303);
    expect(await save(edit(), { 'receipt-0-code': 'R2' })).toEqual(SAVED);
    expect(files()).toHaveLength(1);
    expect(await save(edit(), { 'receipt-0-_clear.scan': 'true' })).toEqual(SAVED);
    expect(await shop.manager.find(Receipt)).toMatchObject([{ code: 'R2', scan: null }]);
  });

  test('getFormOptions() gives the rows their own options', async () => {
    const overrides = { what: { validate: (text: string) => (text === 'No' ? 'Not so.' : '') } };
    let amount = 20;
    hooks.viewOptions = () => ({
      inlines: { lines: { overrides, initial: { amount: amount++ } } },
    });
    expect((await send(edit(), { lines: [row('No')] })).errors).toEqual({
      'lines.0.what': ['Not so.'],
    });
    const { text } = await submit(edit(), await open(edit()), { '_add-row': 'lines' });
    expect(await save(edit(), {}, text)).toEqual(SAVED);
    expect(await linesOf()).toEqual(UNCHANGED);
  });

  test('the children that the parent was loaded with are up to date after the save', async () => {
    hooks.saved = (invoice) => shop.manager.save(Object.assign(invoice, { address: 'Quay' }));
    const lines = [row('Tape'), { id: stock.ink.id, _remove: true }];
    expect(await send(edit(), { lines })).toEqual(SAVED);
    expect(await linesOf()).toEqual(['Pens=1', 'Tape=1']);
  });
});

describe('the admin of a child', () => {
  const edit = () => `/admin/invoice/${stock.invoice.id}/edit`;
  const statusOf = async (line: object) => (await send(edit(), { lines: [line] })).status;
  const change = () => statusOf({ id: stock.pens.id, amount: 5 });
  const remove = () => statusOf({ id: stock.pens.id, _remove: true });
  const add = () => statusOf({ what: 'Tape', amount: 1 });

  test.each([
    ['getQuery', (usual: any) => usual().where('line.amount = 2').orWhere('line.amount = 3')],
    ['canView', (line: Line) => line.what !== 'Pens'],
  ])('hides rows by %s', async (hook, hide) => {
    hooks[hook] = hide;
    const html = await open(edit());
    expect(['Pens', 'Ink', 'Secret'].filter((each) => html.includes(each))).toEqual(['Ink']);
    expect([await change(), await remove()]).toEqual([422, 422]);
    expect(await linesOf()).toEqual(UNCHANGED);
  });

  test('hides all rows by canAccess', async () => {
    hooks.canAccess = () => false;
    expect(await open(edit())).not.toContain('lines-');
    expect([await change(), await remove(), await add()]).toEqual([403, 403, 403]);
    expect(await save(edit(), { name: 'May' })).toEqual(SAVED);
    expect(await linesOf()).toEqual(UNCHANGED);
  });

  test('decides who adds, changes and removes', async () => {
    const before = await open(edit());
    hooks.canAdd = () => false;
    hooks.canChange = (line) => line.what !== 'Pens';
    hooks.canDelete = (line) => line.what === 'Pens';
    const html = await open(edit());
    expect(html.match(/name="lines-\w+-(what|_remove)"/g)).toEqual([
      'name="lines-0-_remove"',
      'name="lines-1-what"',
    ]);
    expect(html).toMatch(/>Pens<.*>Yes<.*>Tea<.*>Urgent</s);
    expect([await add(), await change()]).toEqual([403, 403]);
    expect(await statusOf({ id: stock.ink.id, _remove: true })).toBe(403);
    expect((await save(edit(), { 'lines-0-taxed': 'false' }, before)).status).toBe(403);
    expect(await statusOf({ id: stock.pens.id, what: 'Pens', amount: 1 })).toBe(303);
    expect(await save(edit(), { 'lines-1-amount': '6' }, html)).toEqual(SAVED);
    expect(await linesOf()).toEqual(['Pens=1', ' Ink =6']);
    expect(await remove()).toBe(303);
  });

  test('has its read-only fields, form options, save() and remove()', async () => {
    const calls: string[] = [];
    hooks.getReadOnlyFields = (line) => (line ? ['amount'] : []);
    hooks.getFormOptions = (line) => ({
      fixed: line ? {} : { unit: 'box' },
      validate: ({ invoice, what }: Line) => (what === invoice.name ? 'Not the invoice.' : ''),
      overrides: {
        invoice: { label: 'Bill' },
        product: { query: (builder: any) => builder.where("product.name = 'Tea'") },
      },
    });
    hooks.save = (_form, isNew, usual) => (calls.push(isNew ? 'add' : 'change'), usual());
    hooks.remove = (_line, usual) => (calls.push('remove'), usual());
    expect(await open(edit())).not.toMatch(
      /name="lines-0-amount"|<option[^>]*>Jam.*lines-2-marks/s,
    );
    expect(await statusOf({ what: 'March', amount: 1 })).toBe(422);
    expect(await statusOf({ id: stock.pens.id, product: stock.jam.id })).toBe(422);
    const lines = [
      { what: 'Tape', amount: 7, unit: 'each' },
      { id: stock.pens.id, what: 'Quills', amount: 5 },
      { id: stock.ink.id, _remove: true },
    ];
    expect(await send(edit(), { lines })).toEqual(SAVED);
    expect(calls).toEqual(['remove', 'change', 'add']);
    expect(await linesOf()).toEqual(['Quills=1', 'Tape=7']);
    expect(await shop.manager.countBy(Line, { unit: 'box' })).toBe(1);
  });

  test('has each write in the history, under the parent', async () => {
    const lines = [
      { id: stock.pens.id, amount: 5 },
      { id: stock.ink.id, _remove: true },
    ];
    expect(await send(edit(), { lines, steps: [{ text: 'Pack' }] })).toEqual(SAVED);
    const parentKey = `${stock.invoice.id}`;
    expect(await shop.manager.find(AdminLog, { order: { id: 'ASC' } })).toMatchObject([
      { kind: 'delete', entity: 'line', parentKey },
      { kind: 'change', entity: 'line', parentKey, changes: [{ field: 'amount', old: 1, new: 5 }] },
      { kind: 'add', entity: 'step', parentKey },
    ]);
  });

  test('cannot remove what would take along rows that the user may not delete', async () => {
    await shop.add(Remark, { about: stock.pens });
    expect(await remove()).toBe(403);
    expect(await shop.manager.count(Remark)).toBe(1);
  });

  test('shows the rows as text to a user who may only view the parent', async () => {
    hooks.canChangeInvoice = () => false;
    const html = await open(edit());
    expect(html).toMatch(/>Pens<.*>Tea</s);
    expect(html).not.toMatch(/name="lines-|data-add-row/);
  });

  test('has a picker in each row for a relation with many rows, at no query per row', async () => {
    const products = Array.from({ length: 101 }, (_, n) => ({ name: `Part ${n}` }));
    await shop.manager.insert(Product, [...products, { name: 'Wheel' }]);
    const count = async () => (await statementsDuring(shop.dataSource, () => open(edit()))).length;
    const few = await count();
    await shop.add(Line, { invoice: stock.invoice, what: 'Tape', amount: 1, product: stock.jam });
    expect(await count()).toBe(few);

    const search = { _search: '', '_find.lines-3-product': 'whee', 'lines-3-what': 'Cog' };
    const { text } = await submit(edit(), await open(edit()), search).expect(200);
    const [, key] = /name="lines-3-product" value="(\d+)"/.exec(text)!;
    expect(await save(edit(), { 'lines-3-product': key!, 'lines-3-amount': '1' }, text)).toEqual(
      SAVED,
    );
    const saved = await shop.manager.find(Line, {
      where: under(stock.invoice),
      relations: { product: true },
      order: { id: 'ASC' },
    });
    expect(saved.map(({ product }) => product?.name)).toEqual(['Tea', undefined, 'Jam', 'Wheel']);
  });
});

test('users as child rows do not get the new password of their parent', async () => {
  @Entity()
  class Member extends BaseUser {
    @ManyToOne(() => Member, (member) => member.reports) boss!: Member | null;
    @OneToMany(() => Member, (member) => member.boss) reports!: Member[];
  }
  useCheapPasswordHashes();
  const dataSource = await openDatabase([Member, UserGroup]);
  const members = dataSource.getRepository(Member);
  const rights = { isStaff: true, isSuperuser: true, groups: [] };
  const boss = await members.save(members.create({ email: 'boss@example.com', ...rights }));
  const { id } = await members.save(members.create({ email: 'old@example.com', boss }));
  const site = new AdminSite({ access: staffOnly }).register(Member, {
    fields: ['email'],
    inlines: { reports: {} },
  });
  const { request } = await serve(site.controllers, { dataSource, user: () => boss });
  const path = `/admin/member/${boss.id}/edit`;
  expect((await request.get(path)).text.match(/name="[^"]*(Password|email|isStaff)"/g)).toEqual([
    'name="email"',
    'name="newPassword"',
    ...['0', '1', '__index__'].map((n) => `name="reports-${n}-email"`),
  ]);

  const reports = [{ id, email: 'changed@example.com' }, { email: 'new@example.com' }];
  const newPassword = 'a long enough phrase';
  await request.post(path).send({ email: boss.email, newPassword, reports }).expect(303);
  const query = members.createQueryBuilder('member').where("member.passwordHash <> ''");
  expect((await query.getMany()).map(({ email }) => email)).toEqual([boss.email]);
  expect(await members.countBy({ boss: { id: boss.id } })).toBe(2);
});

test('strict mode finds an inline whose new rows lack a required column', async () => {
  @Controller('/:id')
  @Model(Invoice, { fields: [], successUrl: '/', inlines: { lines: { fields: ['what'] } } })
  class Edit extends UpdateView<Invoice> {}
  const pug = { 'invoice/form': FORM_PAGE };
  const { mistakes } = await refusal([Edit], { dataSource: shop.dataSource, pug, strict: true });
  expect(mistakes).toMatchObject([
    { code: 'missing-field', problem: expect.stringContaining('without "amount"') },
  ]);
});

test('mistakes in the options stop the start', async () => {
  const lines = (options: object) => ({ inlines: { lines: { fields: ['what'], ...options } } });
  const cases: [object, string][] = [
    [{ inlines: { line: {} } }, 'names the relation "line", which Invoice does not have.'],
    [{ inlines: { lines: {} } }, 'does not say which properties a request may set in it.'],
    [lines({ fields: ['wat'] }), 'lists "wat" in "fields", which Line does not have.'],
    [lines({ extras: 1 }), 'the unknown option "extras"'],
    [lines({ min: 3, max: 2 }), 'a "min" above its maximum of 2'],
    [lines({ position: 'what' }), 'the position "what", which it cannot use'],
    [{ fieldsets: { A: ['address'] } }, 'lists "address" in "fieldsets", but not in "fields".'],
    [{ fieldsets: { A: ['name'], B: ['name'] } }, 'lists "name" twice in "fieldsets".'],
  ];
  const views = cases.map(([options], n) => {
    @Controller(`/${n}/:id`, { name: `edit${n}` })
    @Model(Invoice, { fields: ['name'], successUrl: '/', ...options })
    class Edit extends UpdateView<Invoice> {}
    return Edit;
  });
  const site = new AdminSite({ access: () => true }).register(Line, { inlines: { marks: {} } });
  const { mistakes } = await refusal([...views, ...site.controllers], {
    dataSource: shop.dataSource,
    pug: { 'invoice/form': FORM_PAGE },
  });
  const expected = [...cases.map(([, text]) => text), 'whose rows do not hold the key of a Line.'];
  expect(mistakes.map(({ problem }) => problem)).toEqual(
    expected.map((text) => expect.stringContaining(text)),
  );
});
