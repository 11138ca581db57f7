import {
  Atomic,
  Controller,
  Forbidden,
  FromUrl,
  Get,
  InjectRepository,
  Post,
  View,
} from 'koa-heirloom';
import { type DataSource, Repository } from 'typeorm';
import { driver, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { checkpoint, Note, signal, textsIn, yieldTurn } from './notes';

const places: [string, object][] = [['its own database', isSqlite ? {} : { poolSize: 4 }]];
if (isSqlite) places.push(['WAL', { enableWAL: true }], [':memory:', { database: ':memory:' }]);

describe.each(places)('with %s', (place, options) => {
  let dataSource: DataSource;
  let point: ReturnType<typeof checkpoint>;
  let started: ReturnType<typeof signal>;
  let apps: Awaited<ReturnType<typeof serve>>[];
  const direct = () => dataSource.getRepository(Note);

  @Controller('/')
  class Notes extends View {
    constructor(@InjectRepository(Note) private readonly notes: Repository<Note>) {
      super();
    }

    @Post('held') @Atomic() async held() {
      await this.notes.insert({ text: 'uncommitted' });
      await point.wait();
      throw new Forbidden();
    }

    @Get('texts') async texts() {
      const texts = textsIn(dataSource);
      started.fire();
      return texts;
    }

    @Post('atomic/:text') @Atomic() async atomic() {
      await this.notes.save({ text: this.params.text });
      await yieldTurn();
      await direct().insert({ text: `${this.params.text} too` });
      this.mayFail();
    }

    @Post('transaction/:text') async transaction() {
      await dataSource.transaction(async (manager) => {
        await manager.save(Note, { text: this.params.text });
        await yieldTurn();
        await manager.insert(Note, { text: `${this.params.text} too` });
        this.mayFail();
      });
    }

    @Post('save/:text') async save() {
      const { text } = this.params;
      const saving = direct().save([{ text }, { text: this.fails ? text : `${text} too` }]);
      started.fire();
      await saving;
    }

    @Post('insert/:text') async insert() {
      const { text } = this.params;
      const inserting = direct().insert([{ text }, { text: this.fails ? text : `${text} too` }]);
      started.fire();
      await inserting;
    }

    get fails() {
      return this.ctx.query.fail === 'true';
    }

    mayFail() {
      if (this.fails) throw new Error('failed');
    }
  }

  beforeAll(async () => {
    dataSource = await openDatabase([Note], options);
    apps = [await serve([Notes], { dataSource }), await serve([Notes], { dataSource })];
  });
  beforeEach(async () => {
    [point, started] = [checkpoint(), signal()];
    await direct().clear();
  });

  /** Starts `other` while a request to the first app has a transaction open, which then fails. */
  async function beside<T>(other: PromiseLike<T>, { waits }: { waits: boolean }) {
    const held = apps[0].request.post('/held').expect(403).then(String);
    await point.reached;
    const outcome = Promise.resolve(other);
    await (waits ? started.fired.then(yieldTurn).then(yieldTurn) : outcome);
    point.pass();
    await held;
    return outcome;
  }

  test('a request does not read the uncommitted rows of another', async () => {
    await direct().insert({ text: 'committed' });
    const { body } = await beside(apps[1].request.get('/texts'), { waits: place === ':memory:' });
    expect(body).toEqual(['committed']);
  });

  test.each(['save', 'insert'])('a %s outlives the rollback of another request', async (way) => {
    await beside(apps[1].request.post(`/${way}/a`).expect(204), { waits: isSqlite });
    expect(await textsIn(dataSource)).toEqual(['a', 'a too']);
  });

  test('200 parallel writes of every kind leave exactly the acknowledged rows', async () => {
    const ways = ['atomic', 'transaction', 'save', 'insert'];
    const outcomes = await Promise.all(
      Array.from({ length: 200 }, async (_, n) => {
        const { request } = apps[n % 7 < 3 ? 0 : 1];
        const fail = n % 3 === 0;
        const [, read] = await Promise.all([
          request.post(`/${ways[n % 4]}/${n}?fail=${fail}`).expect(fail ? 500 : 204),
          n % 5 === 0 ? request.get('/texts').expect(200) : undefined,
        ]);
        return { written: fail ? [] : [`${n}`, `${n} too`], read: (read?.body ?? []) as string[] };
      }),
    );
    const acknowledged = outcomes.flatMap(({ written }) => written).sort();
    expect(await textsIn(dataSource)).toEqual(acknowledged);
    for (const { read } of outcomes) {
      const whole = acknowledged.filter((text) => read.includes(text.replace(' too', '')));
      expect(read).toEqual(whole);
    }
  }, 60_000);

  test('parallel changes to a row that is locked as it is looked up are all kept', async () => {
    @Controller('/:id')
    class Counter extends View {
      @(FromUrl('id')
        .model(Note)
        .query((builder) => (isSqlite ? builder : builder.setLock('pessimistic_write'))))
      note!: Note;

      @Atomic() async post() {
        await yieldTurn();
        await direct().update(this.note.id, { text: `${Number(this.note.text) + 1}` });
      }
    }
    const { id } = await direct().save({ text: '0' });
    const { request } = await serve([Counter], { dataSource });
    await Promise.all(Array.from({ length: 10 }, () => request.post(`/${id}`).expect(204)));
    expect(await textsIn(dataSource)).toEqual(['10']);
  });

  // PostgreSQL refuses every statement after any error, which another test covers.
  (driver === 'mariadb' ? test : test.skip)(
    'a deadlock that an action catches does not let its later statements commit',
    async () => {
      const [a, b] = await direct().save([{ text: 'a' }, { text: 'b' }]);
      const locked = [signal(), signal()];
      @Controller('/:n')
      class Crossing extends View {
        @Atomic() async post() {
          const n = Number(this.params.n);
          const [first, second] = n === 0 ? [a, b] : [b, a];
          await direct().update(first.id, { text: `first ${n}` });
          locked[n].fire();
          await locked[1 - n].fired;
          await direct()
            .update(second.id, { text: `second ${n}` })
            .catch(() => undefined);
          await direct().insert({ text: `third ${n}` });
        }
      }
      const { request } = await serve([Crossing], { dataSource });
      const statuses = (await Promise.all([request.post('/0'), request.post('/1')])).map(
        ({ status }) => status,
      );
      const n = statuses.indexOf(204);
      expect(statuses[1 - n]).toBe(500);
      expect(await textsIn(dataSource)).toEqual([`first ${n}`, `second ${n}`, `third ${n}`]);
    },
  );
});
