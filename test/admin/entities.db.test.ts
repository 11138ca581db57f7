import { field, type ModelForm } from 'koa-heirloom';
import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  ChildEntity,
  Column,
  type DataSource,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { INSTANT, openDatabase } from '../support/database';
import { anyUser, clientOf, confirm, eve, listed, type Visitor } from './newsroom';

const Note = new EntitySchema<any>({
  name: 'StickyNote',
  columns: {
    id: { type: 'uuid', primary: true, generated: 'uuid' },
    title: { type: 'varchar' },
    extra: { type: 'simple-json', nullable: true },
    deletedAt: { type: INSTANT, deleteDate: true, nullable: true },
  },
});

const Pin = new EntitySchema<any>({
  name: 'Pin',
  columns: { id: { type: 'int', primary: true, generated: true } },
  relations: { note: { type: 'many-to-one', target: 'StickyNote', nullable: true } },
});

@Entity()
class Room {
  @PrimaryColumn('varchar', { length: 40 }) code!: string;
  @Column('varchar') name!: string;
}

@Entity()
class Seat {
  @PrimaryColumn('varchar', { length: 40 }) roomCode!: string;
  @PrimaryColumn('int') place!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Room, { onDelete: 'CASCADE' }) @JoinColumn({ name: 'roomCode' }) room!: Room;
}

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Seat, { onDelete: 'CASCADE' }) seat!: Seat;
  @ManyToOne(() => Ticket) follows!: Ticket | null;
  @ManyToMany(() => Room) @JoinTable() rooms!: Room[];
}

@Entity()
class Login {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { select: false }) hash!: string;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Fixture {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Room, { onDelete: 'CASCADE' }) room!: Room;
}

@ChildEntity()
class Lamp extends Fixture {
  @Column('int', { nullable: true }) watts!: number;
}

class LampAdmin extends ModelAdmin<Lamp> {
  override canDelete(lamp: Lamp) {
    return lamp.watts < 100;
  }
}

class LoginAdmin extends ModelAdmin<Login> {
  override getFormOptions(login?: Login) {
    return { extra: { password: field.password({ required: !login }) } };
  }
  override async save(form: ModelForm<Login>) {
    if (form.values.password) form.object.hash = `#${form.values.password}`;
    await form.save();
  }
}

let dataSource: DataSource;
let editor: Visitor;

beforeAll(async () => {
  dataSource = await openDatabase([Note, Pin, Room, Seat, Ticket, Login, Fixture, Lamp]);
  const site = new AdminSite({ access: anyUser })
    .register(Note)
    .register(Pin)
    .register(Room)
    .register(Seat, { columns: ['name', 'roomCode', 'place'], filters: ['room'] })
    .register(Ticket, { columns: ['id', 'seat'], filters: ['seat'] })
    .register(Login)
    .register(Lamp, LampAdmin);
  const second = new AdminSite({ path: '/second', access: anyUser }).register(Login, LoginAdmin);
  editor = (await clientOf(dataSource, [site, second])).as(eve);
});

const rowsOf = async (url: string) => (await editor.get(url)).context.rows;

test('any text key has a page, and can be ticked', async () => {
  const codes = ['new', 'bulk', '', '.', '..', 'a/b', 'a,b', '~2c', '50%', 'a b?#', 'é😀', 'a\nb'];
  await dataSource.manager.insert(
    Room,
    codes.map((code, n) => ({ code, name: `Room ${n}` })),
  );
  const rows = await rowsOf('/admin/room');
  for (const { url, object } of rows) {
    expect((await editor.get(url)).context.object.code).toBe(object.code);
    expect((await editor.post(url, { name: 'Renamed', code: 'other' })).status).toBe(303);
  }
  expect(await dataSource.manager.countBy(Room, { name: 'Renamed' })).toBe(codes.length);
  await confirm(editor, '/admin/room/bulk', {
    action: 'delete',
    key: rows.map((row: any) => row.key),
  });
  expect(await dataSource.manager.count(Room)).toBe(0);
});

test('a text key with a comma can be one of many choices', async () => {
  await dataSource.manager.insert(Room, { code: 'x, y', name: 'Comma' });
  expect((await editor.post('/admin/ticket/new', { rooms: 'x, y' })).status).toBe(303);
  const [ticket] = await dataSource.manager.find(Ticket, { relations: { rooms: true } });
  expect(ticket?.rooms).toMatchObject([{ name: 'Comma' }]);
  await dataSource.manager.remove(ticket);
});

test('a composite key works in URLs, relations, filters, actions and deletions', async () => {
  await dataSource.manager.insert(Room, { code: 'hall', name: 'Hall' });
  for (const place of [1, 2, 3]) {
    const added = await editor.post('/admin/seat/new', {
      room: 'hall',
      place,
      name: `Seat ${place}`,
    });
    expect(added.status).toBe(303);
  }
  expect(
    (await editor.post('/admin/seat/new', { room: 'hall', place: 1, name: 'Twin' })).status,
  ).toBe(422);
  await dataSource.manager.save(Ticket, { seat: { roomCode: 'hall', place: 2 } });

  const [, second] = await rowsOf('/admin/seat');
  expect(second.url).toBe('/admin/seat/hall%2C2/edit');
  expect((await editor.post(second.url, { name: 'Aisle', place: 9 })).status).toBe(303);
  for (const key of ['hall', 'hall,9', 'hall,2,2', 'hall,x', '2,hall']) {
    expect((await editor.get(`/admin/seat/${key}/edit`)).status).toBe(404);
  }
  const [ticket] = await rowsOf('/admin/ticket?is.seat=hall,2');
  expect(ticket.cells[1].links).toEqual([{ text: 'Aisle', url: second.url }]);
  expect(await rowsOf('/admin/ticket?is.seat=hall,1')).toEqual([]);

  const { deleted } = (await editor.get('/admin/room/hall/delete')).context.consequences;
  expect(deleted.map((each: any) => each.summary)).toEqual(['3 seats', '1 ticket']);
  await confirm(editor, '/admin/seat/bulk', { action: 'delete', key: ['hall,1', 'hall,2'] });
  expect(await listed(editor, '/admin/seat')).toEqual(['Seat 3']);
});

test('an EntitySchema with a uuid is added, changed and softly deleted', async () => {
  await editor.post('/admin/sticky-note/new', { title: 'Milk', extra: '{"a":1}' });
  const [{ url, key }] = await rowsOf('/admin/sticky-note');
  await editor.post(url, { title: 'Oat milk', extra: '{"a":2}' });
  expect(await listed(editor, '/admin/sticky-note', { q: key })).toEqual(['Oat milk']);
  expect((await editor.get(`/admin/sticky-note/${key.slice(1)}/edit`)).status).toBe(404);

  const pin = await dataSource.manager.save(Pin, { note: { id: key } });
  const asked = await editor.get(`/admin/sticky-note/${key}/delete`);
  expect(asked.text).toContain('marked as deleted');
  expect((await editor.post(asked.url)).status).toBe(303);
  expect((await editor.get(url)).status).toBe(404);
  expect(await dataSource.manager.find(Note, { withDeleted: true })).toMatchObject([
    { extra: { a: 2 } },
  ]);

  expect((await rowsOf('/admin/pin'))[0].cells[1].text).toBe('Not available');
  expect((await editor.post(`/admin/pin/${pin.id}/edit`, { note: '' })).status).toBe(303);
  const kept = await dataSource.manager.find(Pin, { relations: { note: true }, withDeleted: true });
  expect(kept).toMatchObject([{ note: { id: key } }]);
});

test('rows that hold each other are deleted together, in an order that works', async () => {
  const first = await dataSource.manager.save(Ticket, {});
  const second = await dataSource.manager.save(Ticket, { follows: first });
  await dataSource.manager.save(Ticket, { follows: second });
  expect((await editor.post(`/admin/ticket/${first.id}/delete`)).status).toBe(409);
  const { answer } = await confirm(editor, '/admin/ticket/bulk', {
    action: 'delete',
    scope: 'all',
  });
  expect([answer.status, await dataSource.manager.count(Ticket)]).toEqual([303, 0]);
});

test('there is no add page while nothing can fill in a column that a row needs', async () => {
  expect((await editor.get('/admin/login')).context.addUrl).toBeUndefined();
  expect((await editor.get('/admin/login/new')).status).toBe(403);
});

test('a hook can set a select: false column from an extra field', async () => {
  const has = (hash: string) => dataSource.manager.existsBy(Login, { hash });
  await editor.post('/second/login/new', { password: 'first' });
  const [{ url }] = await rowsOf('/second/login');
  await editor.post(url, { password: '' });
  expect(await has('#first')).toBe(true);
  await editor.post(url, { password: 'second' });
  expect(await has('#second')).toBe(true);
});

test('a child in table inheritance has its own rows, and its rules hold in a cascade', async () => {
  const room = await dataSource.manager.save(Room, { code: 'attic', name: 'Attic' });
  await dataSource.manager.save(Fixture, { name: 'Shelf', room });
  await editor.post('/admin/lamp/new', { name: 'Spot', watts: 500, room: 'attic' });
  expect(await listed(editor, '/admin/lamp')).toEqual(['Spot']);
  const { deleted, forbidden } = (await editor.get('/admin/room/attic/delete')).context
    .consequences;
  expect([deleted, forbidden]).toMatchObject([[{ summary: '1 fixture' }], [{ summary: '1 lamp' }]]);
});
