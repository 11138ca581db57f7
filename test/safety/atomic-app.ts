import { Atomic, Controller, InjectRepository, Post, View } from 'koa-heirloom';
import { DataSource, EntityManager, type QueryRunner, Repository } from 'typeorm';
import { afterFile } from '../support/cleanup';
import { driver, isSqlite, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { Note, textsIn } from './notes';

export interface Writer extends View {
  readonly notes: Repository<Note>;
  readonly manager: EntityManager;
}

/** An app that runs whatever action a test gives it, on a table that is emptied before each test. */
export function actionApp(poolSize: number) {
  const actions: ((view: Writer) => unknown)[] = [];
  let served: Awaited<ReturnType<typeof serve>>;
  let observer: DataSource;

  @Controller('/')
  class Actions extends View {
    constructor(
      @InjectRepository(Note) readonly notes: Repository<Note>,
      readonly manager: EntityManager,
    ) {
      super();
    }
    @Post('atomic/:n') @Atomic() atomic() {
      return this.plain();
    }
    @Post('plain/:n') async plain() {
      return (await actions[Number(this.params.n)](this), { done: true });
    }
  }

  const post = (route: string) => async (action: (view: Writer) => unknown) =>
    (await served.request.post(`/${route}/${actions.push(action) - 1}`).send({ text: 'form' }))
      .status;

  const app = {
    dataSource: undefined as unknown as DataSource,
    atomic: post('atomic'),
    plain: post('plain'),
    errors: () => served.errors.map(({ message }) => message as string),
    /** What another client of the database sees. */
    committed: () => textsIn(observer),

    /** Runs `work` between a new runner's `startTransaction()` and its commit or rollback. */
    async withRunner(work: (manager: EntityManager) => Promise<unknown>) {
      const runner = app.dataSource.createQueryRunner();
      await runner.startTransaction();
      try {
        await work(runner.manager);
        await runner.commitTransaction();
      } catch (error) {
        await runner.rollbackTransaction();
        throw error;
      } finally {
        await runner.release();
      }
    },

    /** Takes every connection of the pool at once, and asks each whether it is in a transaction. */
    async expectNoOpenTransaction() {
      const size = isSqlite ? 1 : poolSize;
      const runners = Array.from({ length: size }, () => app.dataSource.createQueryRunner());
      const answers = await Promise.all(runners.map(isInTransaction));
      for (const runner of runners) await runner.release();
      expect(answers).not.toContain(true);
    },
  };

  beforeAll(async () => {
    app.dataSource = await openDatabase([Note], isSqlite ? { enableWAL: true } : { poolSize });
    observer = await new DataSource({ ...app.dataSource.options, synchronize: false }).initialize();
    afterFile(() => observer.destroy());
    served = await serve([Actions], { dataSource: app.dataSource });
  });
  beforeEach(async () => {
    served.errors.length = 0;
    await app.dataSource.query('DELETE FROM note');
  });
  afterEach(() => {
    app.dataSource.subscribers.length = 0;
    return app.expectNoOpenTransaction();
  });
  return app;
}

async function isInTransaction(runner: QueryRunner): Promise<boolean> {
  if (driver === 'mariadb') return (await runner.query('SELECT @@in_transaction AS n'))[0].n > 0;
  const succeeds = (sql: string) =>
    runner.query(sql).then(
      () => true,
      () => false,
    );
  if (isSqlite) return !((await succeeds('BEGIN')) && (await succeeds('ROLLBACK')));
  return !(await succeeds('SELECT 1')) || succeeds('SAVEPOINT probe');
}

export const fail = () => Promise.reject(new Error('failed'));
export const ignore = () => undefined;
