import { Controller, CreateView, DeleteView, Model, UpdateView } from 'koa-heirloom';
import {
  BeforeUpdate,
  Column,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

class Place {
  @Column({ default: '' }) city!: string;
}

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ default: '' }) name!: string;
}

@Entity()
@Unique(['code'], { deferrable: 'INITIALLY DEFERRED' })
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column({ default: '' }) note!: string;
  @Column({ type: 'varchar', length: 20, nullable: true }) code!: string | null;
  @Column({ type: 'date', nullable: true }) printed!: string | null;
  @Column({ type: 'simple-json', nullable: true }) extras!: unknown;
  @Column(() => Place) place!: Place;
  @ManyToOne(() => Shelf, { deferrable: 'INITIALLY DEFERRED' }) shelf!: Shelf;
  @ManyToMany(() => Shelf) @JoinTable() formerShelves!: Shelf[];
  whisper?: string;

  @BeforeUpdate() shout() {
    if (this.whisper) this.note = this.whisper.toUpperCase();
  }
}

@Entity()
class Room {
  @PrimaryColumn({ length: 20 }) code!: string;
  @ManyToOne(() => Shelf, { cascade: true }) shelf!: Shelf;
  @OneToMany(() => Lamp, (lamp) => lamp.room, { cascade: true }) lamps!: Lamp[];
}

@Entity()
class Lamp {
  @PrimaryGeneratedColumn() id!: number;
  @Column() watts!: number;
  @ManyToOne(() => Room, (room) => room.lamps) room!: Room;
}

@Controller('/new')
@Model(Book, { fields: ['title', 'code'], successUrl: '/:id' })
class Create extends CreateView<Book> {}

@Controller('/:id')
@Model(Book, { fields: ['title'], successUrl: '/:id' })
class Edit extends UpdateView<Book> {}

let dataSource: DataSource;
let shelf: Shelf;
beforeAll(async () => {
  dataSource = await openDatabase([Shelf, Book, Room, Lamp]);
  shelf = await dataSource.manager.save(Shelf, { name: 'top' });
});

async function start(controller: unknown) {
  const page = 'p= view.object ? "old" : "new"';
  const pug = { 'book/form': page, 'room/form': page, 'shelf/confirm-delete': page };
  return (await serve([controller], { dataSource, pug })).request;
}

const stored = ({ headers }: { headers: Record<string, string> }) =>
  dataSource.manager.findOneOrFail(Book, {
    where: { id: Number(headers.location!.slice(1)) },
    relations: { shelf: true, formerShelves: true },
  });

async function edited(controller: unknown) {
  const { id } = await dataSource.manager.save(Book, { title: 'old' });
  const request = await start(controller);
  return stored(await request.post(`/${id}`).send({ title: 'new' }).expect(303));
}

describe('what hooks set on the row is saved', () => {
  test('on object in a CreateView, also over a submitted value', async () => {
    class Shelved extends Create {
      override formValid(form: any) {
        Object.assign(this.object, { shelf, title: form.values.title.toUpperCase() });
        return super.formValid(form);
      }
    }
    const request = await start(Shelved);
    const response = await request.post('/new').send({ title: 'quiet' }).expect(303);
    expect(await stored(response)).toMatchObject({ title: 'QUIET', shelf: { id: shelf.id } });
  });

  test('on an object that a CreateView makes itself', async () => {
    class Own extends Create {
      override formValid(form: any) {
        this.object = dataSource.manager.create(Book, { note: 'own' });
        return super.formValid(form);
      }
    }
    const response = await (await start(Own)).post('/new').send({ title: 'a' }).expect(303);
    expect(await stored(response)).toMatchObject({ title: 'a', note: 'own' });
  });

  test('in getObject()', async () => {
    class Noting extends Edit {
      override async getObject() {
        return Object.assign(await super.getObject(), { note: 'found' });
      }
    }
    expect(await edited(Noting)).toMatchObject({ title: 'new', note: 'found' });
  });

  test('on a row that formValid() looks up again', async () => {
    class Again extends Edit {
      override async formValid(form: any) {
        (await this.getObject()).note = 'again';
        return super.formValid(form);
      }
    }
    expect(await edited(Again)).toMatchObject({ title: 'new', note: 'again' });
  });

  test('on a property that only a listener reads', async () => {
    class Whispering extends Edit {
      override formValid(form: any) {
        this.object.whisper = 'psst';
        return super.formValid(form);
      }
    }
    expect(await edited(Whispering)).toMatchObject({ title: 'new', note: 'PSST' });
  });

  test('on an unsaved row from getObject(), which is inserted', async () => {
    @Controller('/either')
    class Either extends Edit {
      override getObject() {
        return dataSource.manager.create(Book, { note: 'made' });
      }
    }
    const request = await start(Either);
    await request.get('/either').expect(200);
    const response = await request.post('/either').send({ title: 'b' }).expect(303);
    expect(await stored(response)).toMatchObject({ title: 'b', note: 'made' });
  });
});

test('cascades reach related rows, also from a row whose key is typed in', async () => {
  @Controller('/new')
  @Model(Room, { fields: ['code'], successUrl: '/' })
  class Furnish extends CreateView<Room> {
    override formValid(form: any) {
      Object.assign(this.object, { shelf: { name: 'built in' }, lamps: [{ watts: 40 }] });
      return super.formValid(form);
    }
  }
  @Controller('/:id')
  @Model(Room, { fields: ['code'], relations: ['lamps'], successUrl: '/' })
  class Brighten extends UpdateView<Room> {
    override formValid(form: any) {
      this.object.lamps[0]!.watts += 20;
      return super.formValid(form);
    }
  }
  await (await start(Furnish)).post('/new').send({ code: 'hall' }).expect(303);
  await (await start(Brighten)).post('/hall').expect(303);
  const rooms = await dataSource.manager.find(Room, { relations: { shelf: true, lamps: true } });
  expect(rooms).toMatchObject([{ shelf: { name: 'built in' }, lamps: [{ watts: 60 }] }]);
});

test('of parallel edits, the last leaves both its columns and its links', async () => {
  @Model(Book, { fields: ['title', 'formerShelves'] })
  class Linking extends Edit {}
  const shelves = await dataSource.manager.save(Shelf, [{}, {}, {}]);
  const { id } = await dataSource.manager.save(Book, { title: 'unlinked' });
  const request = await start(Linking);
  const responses = await Promise.all(
    [...shelves, ...shelves].map((each, turn) =>
      request
        .post(`/${id}`)
        .send({ title: `${each.id} ${turn}`, formerShelves: [each.id] })
        .expect(303),
    ),
  );
  const { title, formerShelves } = await stored(responses[0]!);
  expect(formerShelves.map((each) => each.id)).toEqual([parseInt(title)]);
});

describe('deferred constraints', () => {
  test('a row that others refer to is a 409, in JSON for a client that sent JSON', async () => {
    @Controller('/:id')
    @Model(Shelf, { successUrl: '/' })
    class Remove extends DeleteView<Shelf> {}
    const used = await dataSource.manager.save(Shelf, { name: 'used' });
    await dataSource.manager.save(Book, { title: 'c', shelf: used });
    const { body } = await (await start(Remove)).post(`/${used.id}`).send({}).expect(409);
    expect(body.detail).toMatch(/still refer to it/);
    expect(await dataSource.manager.countBy(Shelf, { id: used.id })).toBe(1);
  });

  test('a link to a row that has gone is a 409', async () => {
    class Dangling extends Create {
      override getFormOptions() {
        return { fixed: { shelf: { id: 9999 } as Shelf } };
      }
    }
    await (await start(Dangling)).post('/new').send({ title: 'dangling' }).expect(409);
    expect(await dataSource.manager.countBy(Book, { title: 'dangling' })).toBe(0);
  });

  test('a key that is taken after validation is a 422 on its field', async () => {
    class Overtaken extends Create {
      override async formValid(form: any) {
        await dataSource.manager.insert(Book, { title: 'rival', code: form.values.code });
        return super.formValid(form);
      }
    }
    const request = await start(Overtaken);
    const sent = { title: 'd', code: 'taken' };
    const { body } = await request.post('/new').send(sent).expect(422);
    expect(Object.keys(body.errors)).toEqual(['code']);
    await request.post('/new').type('form').send(sent).expect(422, '<p>new</p>');
  });
});

describe('input', () => {
  @Model(Book, { fields: ['title', 'formerShelves', 'place.city', 'extras', 'printed'] })
  class Wide extends Create {}

  test('lists and embedded columns may be spelled with brackets', async () => {
    const body = `title=e&formerShelves[0]=${shelf.id}&place[city]=Oslo`;
    const response = await (await start(Wide)).post('/new').send(body).expect(303);
    expect(await stored(response)).toMatchObject({
      formerShelves: [{ id: shelf.id }],
      place: { city: 'Oslo' },
    });
  });

  test('what could not be stored as it was meant is refused', async () => {
    const sent = 'title=f&extras[a]=1&formerShelves[0][id]=1&printed=0025-03-04';
    const request = await start(Wide);
    const { body } = await request.post('/new').accept('json').send(sent).expect(422);
    expect(Object.keys(body.errors)).toEqual(['formerShelves', 'extras', 'printed']);
  });
});
