import { mix } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  In,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { isSqlite, openDatabase } from '../support/database';
import { anyUser, clientOf, confirm, eve, listed, type Visitor } from './newsroom';

@Entity({ orderBy: { name: 'DESC' } })
class Club {
  @PrimaryGeneratedColumn({ type: isSqlite ? 'integer' : 'bigint' }) id!: string;
  @Column('varchar') name!: string;
  @OneToMany(() => Player, (player) => player.club) players!: any[];
  @DeleteDateColumn() closed!: Date | null;
}

@Entity()
class Player {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Club, (club) => club.players, { lazy: true }) club!: Promise<Club>;
  @ManyToMany(() => Club, { eager: true }) @JoinTable() rivals!: Club[];
}

class Joined extends ModelAdmin<Club> {
  override getQuery() {
    const names = ['Ann', 'Amy', 'Bob'];
    return super
      .getQuery()
      .innerJoinAndSelect('club.players', 'player', 'player.name IN (:...names)', { names })
      .orderBy('player.name');
  }
}

class Found extends ModelAdmin<Club> {
  override getQuery() {
    const where = { players: { name: In(['Ann', 'Amy', 'Bob']) } };
    return this.manager
      .createQueryBuilder(Club, 'c')
      .setFindOptions({ where, order: { name: 'ASC' } });
  }
}

class WithClosed extends ModelAdmin<Club> {
  override getQuery() {
    return super.getQuery().withDeleted();
  }
}

class NotRed extends ModelAdmin<Club> {
  override getQuery() {
    return super.getQuery().andWhere("club.name <> 'Red'");
  }
}

class Mixed extends mix(NotRed, WithClosed) {}

let dataSource: DataSource;
let editor: Visitor;
let clubs: Club[];

beforeAll(async () => {
  dataSource = await openDatabase([Club, Player]);
  const { manager } = dataSource;
  const names = [
    'Blue',
    'Red',
    'Void',
    'Gone',
    ...Array.from({ length: 20 }, (_, n) => `Extra ${n}`),
  ];
  await manager.insert(
    Club,
    names.map((name) => ({ name })),
  );
  clubs = await manager.find(Club, { order: { id: 'ASC' } });
  for (const [name, club] of Object.entries({ Ann: 0, Amy: 0, Bob: 1, Cy: 2 })) {
    await manager.insert(Player, { name, club: { id: clubs[club]!.id } as any });
  }
  await manager.softDelete(Club, clubs[3]!.id);
  const sites = Object.entries({
    joined: Joined,
    found: Found,
    mixed: Mixed,
    plain: ModelAdmin<Club>,
  }).map(([name, admin]) =>
    new AdminSite({ path: `/${name}`, access: anyUser })
      .register(
        Club,
        { columns: ['name', 'players'], filters: ['players', 'closed'], paginateBy: 2 },
        admin,
      )
      .register(Player, {
        columns: ['name', 'club', 'rivals'],
        search: ['club.name'],
        filters: ['club'],
      }),
  );
  editor = (await clientOf(dataSource, sites)).as(eve);
});

const cells = async (url: string, query = {}) =>
  (await editor.get(url, query)).context.rows.map((row: any) =>
    row.cells.map((each: any) => each.text),
  );

test.each(['/joined', '/found'])(
  'a query with joins and an order holds everywhere: %s',
  async (site) => {
    expect(await cells(`${site}/club`)).toEqual([
      ['Blue', 'Amy, Ann'],
      ['Red', 'Bob'],
    ]);
    expect(await listed(editor, `${site}/club`, { sort: '-name' })).toEqual(['Red', 'Blue']);
    expect((await editor.get(site)).context.sections[0].count).toBe('2 clubs');
    expect((await cells(`${site}/player`)).map((row: any) => row[1])).toEqual([
      'Blue',
      'Blue',
      'Red',
      'Not available',
    ]);
    expect(await listed(editor, `${site}/player`, { q: 'e', sort: '-club' })).toEqual([
      'Bob',
      'Amy',
      'Ann',
    ]);
    const { context } = await editor.post(`${site}/player/new`, { _search: 'club' });
    expect(context.pickers.club.matches).toMatchObject([{ label: 'Blue' }, { label: 'Red' }]);
    expect((await editor.get(`${site}/club/${clubs[2]!.id}/edit`)).status).toBe(404);
    const asked = await editor.post(`${site}/club/bulk`, { action: 'delete', scope: 'all' });
    expect(asked.context.selection.summary).toBe('2 clubs');
  },
);

test('an entity’s own order is the default', async () => {
  expect(await listed(editor, '/plain/club')).toEqual(['Void', 'Red']);
});

test('mixed classes each narrow the query, which may take in deleted rows', async () => {
  expect(await listed(editor, '/mixed/club')).toEqual(['Void', 'Gone']);
  const url = `/mixed/club/${clubs[3]!.id}/edit`;
  expect((await editor.post(url, { name: 'Gone away' })).status).toBe(303);
  expect(await listed(editor, '/mixed/club', { q: 'away' })).toEqual(['Gone away']);
  expect(await listed(editor, '/plain/club', { q: 'away' })).toEqual([]);
});

test('a lazy relation is edited, and a picker of many keeps its choices through a search', async () => {
  const [blue, red, empty] = clubs.map(({ id }) => String(id));
  const form = { name: 'Dot', club: red, rivals: [blue] };
  const { text } = await editor.post('/plain/player/new', {
    ...form,
    _search: 'rivals',
    '_find.rivals': 'void',
  });
  expect(text).toContain(`type="checkbox" name="rivals" value="${blue}" checked`);
  expect(text).toMatch(new RegExp(`type="checkbox" name="rivals" value="${empty}"/?>`));
  await editor.post('/plain/player/new', { ...form, rivals: [blue, empty] });
  expect((await cells('/plain/player')).at(-1)).toEqual(['Dot', 'Red', 'Blue, Void']);

  const { url, key } = (await editor.get('/plain/player')).context.rows.at(-1);
  expect((await editor.get(url)).context.form.fields.club.value).toBe(red);
  await editor.post(url, { ...form, club: blue });
  expect((await cells('/plain/player')).at(-1)).toEqual(['Dot', 'Blue', 'Blue']);
  const { answer } = await confirm(editor, '/plain/player/bulk', { action: 'delete', key });
  expect([answer.status, await dataSource.manager.count(Player)]).toEqual([303, 4]);
});
