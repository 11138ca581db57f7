import { Atomic, Controller, FromUrl, json, View } from 'koa-heirloom';
import {
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { driver, INSTANT, isSqlite, openDatabase, statementsDuring } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Town {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity({ orderBy: { name: 'ASC' } })
class Shop {
  @PrimaryColumn('bigint') id!: string;
  @Column() name!: string;
  @Column({ select: false }) secret!: string;
  @ManyToOne(() => Town, { eager: true }) town!: Town;
  @ManyToOne(() => Shop) owner!: Shop;
  @OneToMany(() => Item, (item) => item.shop) items!: Item[];
  @DeleteDateColumn() deleted!: Date | null;
}

@Entity()
class Item {
  @PrimaryColumn() id!: number;
  @Column() code!: string;
  @Column() live!: boolean;
  @Column(INSTANT) added!: Date;
  @Column('simple-json') extra!: object;
  @Column('decimal', { precision: 6, scale: 2 }) price!: string;
  @ManyToOne(() => Shop, (shop) => shop.items) shop!: Shop;
  @DeleteDateColumn() deleted!: Date | null;
}

const LARGE = '9007199254740993';
const shop = (field?: string) => FromUrl('a').model(Shop, field as any);
const item = (field?: string) =>
  FromUrl('b')
    .model(Item, field as any)
    .within('shop');

/** Two bindings, keys that they find, and whether one statement reads both. */
const CASES: Record<string, [parent: any, child: any, found: string, isPaired: boolean]> = {
  ids: [shop(), item(), '1/1', true],
  large: [shop(), item(), `${LARGE}/7`, true],
  names: [shop('name'), item('code'), 'one/a', true],
  deleted: [shop().withDeleted(), item().withDeleted(), '4/6', true],
  optional: [shop().optional(), item().optional(), '1/1', true],
  otherwise: [shop().orElse(() => 'no shop'), item().orElse(() => 'no item'), '1/1', true],
  related: [shop().with('owner'), item().with('shop'), '2/2', true],
  far: [FromUrl('a').model(Town), FromUrl('b').model(Item).within('shop.town'), '1/1', true],
  'checked-child': [shop(), item().check((row: any) => row.live), '1/1', true],
  'checked-parent': [shop().check(() => true), item(), '1/1', false],
  narrowed: [shop(), item().query((rows) => rows.andWhere({ live: true })), '1/1', false],
  alias: [shop(), item().alias('a', () => 1), '1/a', false],
  many: [shop().with('items'), item(), '1/1', false],
  itself: [shop(), FromUrl('b').model(Shop).within('owner'), '1/2', false],
  setter: [shop(), item(), '1/1', false],
  atomic: [shop(), item(), '1/1', false],
};
/** Rows of another parent, missing and deleted ones, keys that two rows have, and bad keys. */
const PATHS =
  '1/1 1/2 1/3 1/5 1/99 99/1 4/6 x/1 1/x one/A one/b twin/a twin/c one/%F0%9F%8C%B3'.split(' ');

let dataSource: DataSource;
let served: Awaited<ReturnType<typeof serve>>;
let seen: unknown;

beforeAll(async () => {
  dataSource = await openDatabase([Town, Shop, Item]);
  const deleted = new Date('2020-01-01T00:00:00Z');
  const insert = (entity: any, usual: object, rows: object[]) =>
    dataSource.manager.insert(
      entity,
      rows.map((row) => ({ ...usual, ...row })),
    );
  await insert(Town, {}, [{ id: 1, name: 'Oslo' }]);
  await insert(Shop, { secret: 'hidden' }, [
    { id: '1', name: 'one', town: { id: 1 } },
    { id: '2', name: 'twin', owner: { id: '1' } },
    { id: '3', name: 'twin' },
    { id: '4', name: 'closed', deleted },
    { id: LARGE, name: 'large' },
  ]);
  const usual = { code: 'a', live: true, added: deleted, extra: { n: [1] }, price: '1.25' };
  await insert(Item, { ...usual, shop: { id: '1' } }, [
    { id: 1 },
    { id: 2, shop: { id: '2' } },
    { id: 3, code: 'b', live: false },
    { id: 4, code: 'b' },
    { id: 5, deleted },
    { id: 6, shop: { id: '4' }, deleted },
    { id: 7, shop: { id: LARGE } },
  ]);

  const controllers = Object.entries(CASES).map(([name, [parent, child]]) => {
    @Controller(`/${name}/:a/:b`, { name })
    class Page extends View {
      @parent first: unknown;
      @child second: unknown;
      override get() {
        return json((seen = [this.first, this.second]));
      }
    }
    if (name === 'setter') Object.defineProperty(Page.prototype, 'first', { set() {} });
    if (name === 'atomic') Atomic()(Page);
    return Page;
  });
  served = await serve(controllers, { dataSource });
}, 60_000);

async function visit(path: string) {
  seen = undefined;
  served.errors.length = 0;
  let response: any;
  const sent = await statementsDuring(dataSource, async () => (response = await served.raw(path)));
  const errors = served.errors.map(({ message }) => message);
  const text = response.status < 400 ? response.text : undefined;
  return {
    outcome: { status: response.status, text, seen, errors },
    selects: sent.filter((sql) => sql.startsWith('SELECT')).length,
  };
}

/** Any subscriber makes the lookups separate. */
async function visitSeparately(path: string) {
  dataSource.subscribers.push({});
  return visit(path).finally(() => dataSource.subscribers.pop());
}

test.each(Object.keys(CASES))(
  'a parent and its child are as two lookups give: %s',
  async (name) => {
    const [, , found, isPaired] = CASES[name]!;
    for (const keys of [found, ...(isPaired ? PATHS : [])]) {
      const ours = await visit(`/${name}/${keys}`);
      const separate = await visitSeparately(`/${name}/${keys}`);
      expect([keys, ours.outcome]).toStrictEqual([keys, separate.outcome]);
      if (keys !== found) continue;
      expect(ours.outcome.status).toBe(200);
      // SQLite's drivers round a large integer, so a statement that gives one is sent again.
      const sends = name === 'large' && isSqlite ? 2 : 1;
      expect(separate.selects / sends).toBe(2);
      expect(ours.selects / sends).toBe(isPaired && driver !== 'better-sqlite3' ? 1 : 2);
    }
  },
);

test('two parents with one key are an error, although only one of them has the child', async () => {
  const { outcome } = await visit('/names/twin/a');
  expect(outcome.errors).toEqual([expect.stringContaining('More than one Shop')]);
});

test("a database's refusal is that of the lookup at fault", async () => {
  await dataSource.query('ALTER TABLE item RENAME TO gone');
  try {
    expect((await visit('/ids/99/1')).outcome.status).toBe(404);
    const { outcome } = await visit('/ids/1/1');
    expect(outcome.status).toBe(500);
    expect(outcome).toEqual((await visitSeparately('/ids/1/1')).outcome);
  } finally {
    await dataSource.query('ALTER TABLE gone RENAME TO item');
  }
});
