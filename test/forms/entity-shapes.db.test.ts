import {
  Atomic,
  Controller,
  CreateView,
  FromUrl,
  json,
  Model,
  ModelForm,
  render,
  View,
} from 'koa-heirloom';
import {
  BeforeInsert,
  BeforeUpdate,
  ChildEntity,
  Column,
  type DataSource,
  Entity,
  EntitySchema,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Unique,
} from 'typeorm';
import { driver, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { FORM_PAGE, optionsIn } from './pages';

@Entity()
class Team {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column({ length: 20, unique: true }) code!: string;
  @ManyToMany(() => Player, (player) => player.teams) players!: Player[];
  toString() {
    return `Team ${this.code}`;
  }
}

@Entity()
@Unique(['club', 'shirt'])
class Player {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 20 }) name!: string;
  @Column('int', { nullable: true }) shirt!: number | null;
  @Column({ length: 60, default: '' }) slug!: string;
  @Column({ length: 20 }) role: string = 'reserve';
  @ManyToOne(() => Team, { eager: true })
  @JoinColumn({ referencedColumnName: 'code' })
  club!: Team | null;
  @OneToOne(() => Team) @JoinColumn() captainOf!: Team | null;
  @ManyToOne(() => Team, { lazy: true }) favourite!: Promise<Team | null>;
  @ManyToMany(() => Team, (team) => team.players) @JoinTable() teams!: Team[];
  @BeforeInsert() @BeforeUpdate() spell() {
    this.slug = `${this.name}@${this.club?.code}`;
  }
}

@Entity()
class Score {
  @PrimaryColumn() playerId!: number;
  @PrimaryColumn() round!: number;
  @ManyToOne(() => Player) player!: Player;
  @Column() points!: number;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Pet {
  @PrimaryGeneratedColumn() id!: number;
  @Index({ unique: true }) @Column({ length: 20 }) name!: string;
}
@ChildEntity()
class Cat extends Pet {}
@ChildEntity()
class Dog extends Pet {}

const Memo = new EntitySchema<any>({
  name: 'Memo',
  columns: {
    id: { type: Number, primary: true, generated: true },
    text: { type: String, length: 20, name: 'memo_text', unique: true },
    moods:
      driver === 'postgres'
        ? { type: 'enum', enum: ['up', 'down'], array: true }
        : driver === 'mariadb'
          ? { type: 'set', enum: ['up', 'down'] }
          : { type: 'simple-array' },
  },
});

let dataSource: DataSource;
let request: Awaited<ReturnType<typeof serve>>['request'];
let red: Team;
let blue: Team;

/** A model form whose entity and fields are chosen at run time, as an admin's are. */
@Controller('/:entity')
class Edit extends View {
  async form() {
    const entity = this.params.entity!;
    const { fields, where } = this.ctx.query as Record<string, string>;
    const object = where && (await dataSource.manager.findOneByOrFail(entity, JSON.parse(where)));
    return new ModelForm<any>(this, entity, {
      fields: fields!.split(','),
      object: object || undefined,
    });
  }
  override async get() {
    return render('page', { form: await this.form() });
  }
  @Atomic()
  async post() {
    return (await this.form()).handle(async (form) => json({ id: (await form.save()).id }));
  }
}

@Controller('/teams/:code/players')
@Model(Player, { within: 'teams', fields: ['name', 'teams'], successUrl: '/:id' })
class Join extends CreateView<Player> {
  @(FromUrl('code').model(Team, 'code')) team!: Team;
}

beforeAll(async () => {
  dataSource = await openDatabase([Team, Player, Score, Pet, Cat, Dog, Memo]);
  red = await dataSource.manager.save(Team, { code: 'red' });
  blue = await dataSource.manager.save(Team, { code: 'blue' });
  ({ request } = await serve([Edit, Join], {
    dataSource,
    pug: { page: FORM_PAGE, 'player/form': '' },
  }));
});

const query = (fields: string, where?: object) => ({
  fields,
  where: where && JSON.stringify(where),
});
const post = (entity: string, values: object, where?: object) =>
  request
    .post(`/${entity}`)
    .query(query(Object.keys(values).join(), where))
    .send(values);
const create = async (entity: string, values: object) =>
  (await post(entity, values).expect(200)).body.id;
const refused = async (...args: Parameters<typeof post>) =>
  Object.keys((await post(...args).expect(422)).body.errors);
const player = (id: number) =>
  dataSource.manager.findOneOrFail(Player, { where: { id }, relations: { teams: true } });

test('listeners, initialisers and a relation joined on another column work as in TypeORM', async () => {
  const id = await create('Player', { name: 'Ann', club: red.id.toUpperCase() });
  expect(await player(id)).toMatchObject({
    slug: 'Ann@red',
    role: 'reserve',
    club: { id: red.id },
  });
  await post('Player', { name: 'Anna' }, { id }).expect(200);
  expect((await player(id)).slug).toBe('Anna@red');
  await post('Player', { club: blue.id }, { id }).expect(200);
  expect(await player(id)).toMatchObject({ slug: 'Anna@blue', club: { id: blue.id } });
});

test('a unique key that includes a relation outside the form lands on the field that is in it', async () => {
  await create('Player', { name: 'Bo', club: red.id, shirt: 1 });
  const id = await create('Player', { name: 'Cy', club: red.id, shirt: 2 });
  expect(await refused('Player', { shirt: 1 }, { id })).toEqual(['shirt']);
  await post('Player', { shirt: null }, { id }).expect(200);
});

test('a one-to-one relation can be chosen once', async () => {
  await create('Player', { name: 'Di', captainOf: red.id });
  expect(await refused('Player', { name: 'Ed', captainOf: red.id })).toEqual(['captainOf']);
});

test('a lazy relation is saved, shown and cleared', async () => {
  const id = await create('Player', { name: 'Flo', favourite: blue.id });
  const { text } = await request.get('/Player').query(query('favourite', { id }));
  expect(optionsIn(text, 'selected')).toEqual(['Team blue']);
  await post('Player', { favourite: red.id }, { id }).expect(200);
  expect((await (await player(id)).favourite)?.code).toBe('red');
  await post('Player', { favourite: null }, { id }).expect(200);
  expect(await (await player(id)).favourite).toBeFalsy();
});

test('a many-to-many relation is edited from its inverse side', async () => {
  const [a, b] = [await create('Player', { name: 'Gus' }), await create('Player', { name: 'Hal' })];
  const id = await create('Team', { code: 'green', players: [a] });
  expect((await player(a)).teams).toMatchObject([{ code: 'green' }]);
  await post('Team', { players: [b, b] }, { id }).expect(200);
  expect([(await player(a)).teams, (await player(b)).teams]).toMatchObject([
    [],
    [{ code: 'green' }],
  ]);
});

test('a row created within a many-to-many parent is linked to it', async () => {
  for (const teams of [[blue.id], [blue.id, red.id]]) {
    const { headers } = await request
      .post('/teams/red/players')
      .send({ name: 'Ivy', teams })
      .expect(303);
    const row = await player(Number(headers.location!.slice(1)));
    expect(row.teams.map(({ code }) => code).sort()).toEqual(['blue', 'red']);
  }
});

test('a composite primary key is unique, and finds its row again', async () => {
  const id = await create('Player', { name: 'Jo' });
  await create('Score', { player: id, round: 1, points: 3 });
  await create('Score', { playerId: id, round: 2, points: 3 });
  expect(await refused('Score', { player: id, round: 1, points: 9 })).toEqual(['player', 'round']);
  await post('Score', { points: 5 }, { playerId: id, round: 2 }).expect(200);
  expect(await dataSource.manager.find(Score, { order: { round: 'ASC' } })).toMatchObject([
    { points: 3 },
    { points: 5 },
  ]);
});

test('a unique column holds across the entities of one table', async () => {
  const id = await create('Cat', { name: 'Rex' });
  expect(await refused('Dog', { name: 'Rex' })).toEqual(['name']);
  await post('Cat', { name: 'Tom' }, { id }).expect(200);
  expect(await dataSource.manager.find(Cat)).toMatchObject([{ name: 'Tom' }]);
});

test('an entity schema has a form too', async () => {
  const id = await create('Memo', { text: 'Hi', moods: ['up', 'down'] });
  expect(await dataSource.manager.find(Memo)).toEqual([{ id, text: 'Hi', moods: ['up', 'down'] }]);
  expect(await refused('Memo', { text: 'Hi', moods: [] })).toEqual(['text']);
  await post('Memo', { moods: [] }, { id }).expect(200);
  expect(await dataSource.manager.find(Memo)).toEqual([{ id, text: 'Hi', moods: [] }]);
});
