import {
  AfterLoad,
  BeforeUpdate,
  ChildEntity,
  Column,
  type DataSource,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
  TableInheritance,
  VersionColumn,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { editor } from './editor';

@Entity()
class Club {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column() password!: string;
  @Column('simple-array') history!: string[];
  @ManyToOne(() => Club, { cascade: true }) club!: Club;
  #loaded?: string;

  @AfterLoad() note() {
    this.#loaded = this.password;
  }
  @BeforeUpdate() prepare() {
    if (this.password !== this.#loaded) this.password = `hash(${this.password})`;
    this.history.push(`${this.name} of ${this.club?.name}`);
    if (this.name === 'Founder') this.club.name = 'Founded';
  }
}

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @VersionColumn() version!: number;
  @ManyToOne(() => Club, { cascade: true }) club!: Club;
  @ManyToMany(() => Club) @JoinTable() guests!: Club[];
  @Column('int', { name: 'owner', nullable: true })
  @ManyToOne(() => Club)
  @JoinColumn({ name: 'owner' })
  owner!: Club | number;
}

@Entity()
class Draft {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  #status = 'draft';
  @Column('varchar') get status() {
    return this.#status;
  }
  set status(value) {
    this.#status = value;
  }
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Work {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column({ default: '' }) slug!: string;
}
@ChildEntity()
class Photo extends Work {
  @BeforeUpdate() spell() {
    this.slug = `photo-${this.name}`;
  }
}
@ChildEntity()
class Poem extends Work {}

let dataSource: DataSource;
let club: Club;
beforeAll(async () => {
  dataSource = await openDatabase([Club, Account, Ticket, Draft, Work, Photo, Poem]);
});
beforeEach(async () => {
  club = await dataSource.manager.save(Club, { name: 'Chess' });
});

const stored = (entity: any, id: number, relations = {}): Promise<any> =>
  dataSource.manager.findOneOrFail(entity, { where: { id }, relations });

describe('a listener', () => {
  const create = async () =>
    (
      await dataSource.manager.save(Account, {
        name: 'Ann',
        password: 'hash(a)',
        history: ['new'],
        club,
      })
    ).id;

  test('has the state that its row was loaded with, and the form’s untouched relation', async () => {
    const id = await create();
    const { save } = await editor(dataSource, Account, { fields: ['name', 'club'] });
    const before: unknown[] = [];
    dataSource.subscribers.push({
      afterUpdate: (event) => void before.push(event.databaseEntity.history),
    });
    await save(id, { name: 'Bo' });
    dataSource.subscribers.pop();
    expect(await stored(Account, id)).toMatchObject({
      password: 'hash(a)',
      history: ['new', 'Bo of Chess'],
    });
    expect(before).toEqual([['new']]);
  });

  test('may change a row that a cascade reaches', async () => {
    const { save } = await editor(dataSource, Account, { fields: ['name'], relations: ['club'] });
    await save(await create(), { name: 'Founder' });
    expect((await stored(Club, club.id)).name).toBe('Founded');
  });

  test.each([
    [Photo, 'photo-b'],
    [Poem, ''],
    [Work, ''],
  ])('is that of the row’s own class, for a %p edited as its parent', async (kind, slug) => {
    const { id } = await dataSource.manager.save(dataSource.manager.create(kind, { name: 'a' }));
    await (await editor(dataSource, Work, { fields: ['name'] })).save(id, { name: 'b' });
    expect(await stored(Work, id)).toMatchObject({ name: 'b', slug });
  });
});

test('a column behind an accessor is kept, and can be set to its initial value', async () => {
  const { id } = await dataSource.manager.save(
    Object.assign(new Draft(), { name: 'a', status: 'live' }),
  );
  const { save } = await editor(dataSource, Draft, { fields: ['name', 'status'] });
  await save(id, { name: 'b' });
  expect((await stored(Draft, id)).status).toBe('live');
  await save(id, { status: 'draft' });
  expect((await stored(Draft, id)).status).toBe('draft');
});

describe('a ticket', () => {
  const create = async () =>
    (await dataSource.manager.save(Ticket, { name: 'a', club, guests: [club] })).id;

  test('has its untouched relations after the save', async () => {
    const successUrl = (ticket: Ticket) => `/${ticket.club.name}-${ticket.guests[0]!.name}`;
    const { save } = await editor(dataSource, Ticket, {
      fields: ['name', 'club', 'guests'],
      successUrl,
    });
    expect((await save(await create(), { name: 'b' })).id).toBe('Chess-Chess');
  });

  test('saves a hook’s change to the chosen row through a cascade', async () => {
    const formValid = async (form: any) => {
      form.values.club.name = 'Go';
      await form.save();
    };
    const { save } = await editor(dataSource, Ticket, { fields: ['name', 'club'] }, { formValid });
    await save(await create());
    expect((await stored(Club, club.id)).name).toBe('Go');
  });

  test('counts its version on, though getQuery() does not select it', async () => {
    const id = await create();
    await dataSource.manager.update(Ticket, id, { version: 7 });
    const getQuery = () =>
      dataSource.manager.createQueryBuilder(Ticket, 't').select(['t.id', 't.name']);
    await (
      await editor(dataSource, Ticket, { fields: ['name'] }, { getQuery })
    ).save(id, { name: 'b' });
    expect((await stored(Ticket, id)).version).toBe(8);
  });

  test('changes a relation that is also its key column', async () => {
    const id = await create();
    const { save } = await editor(dataSource, Ticket, { fields: ['name', 'owner'] });
    await save(id, { owner: String(club.id) });
    await save(id, { name: 'b' });
    expect(await stored(Ticket, id)).toMatchObject({ name: 'b', owner: club.id });
    await save(id, { owner: '' });
    expect((await stored(Ticket, id)).owner).toBeNull();
  });
});
