import { migrate } from 'koa-heirloom';
import { createTestClient } from 'koa-heirloom/testing';
import { afterFile, scratchFolder } from '../../test/support/cleanup';
import { emptyDatabase } from '../../test/support/database';
import options from '../src/app';
import { createDataSource } from '../src/data-source';
import { Person } from '../src/entities';
import { type Account, seed } from '../src/seed';

/** The sample app on a new database, with a client for a guest and for two of its people. */
export async function openSite() {
  const dataSource = createDataSource(await emptyDatabase());
  afterFile(() => dataSource.destroy());
  let account!: Account;
  await migrate(dataSource, { seed: async (manager) => (account = await seed(manager)) });
  const guest = await createTestClient({ ...options(dataSource), storage: scratchFolder() });
  afterFile(() => guest.close());
  const as = async (id: number) =>
    guest.as(await dataSource.manager.findOneByOrFail(Person, { id }));
  return { dataSource, account, guest, demo: await as(1), amara: await as(2) };
}

export type Site = Awaited<ReturnType<typeof openSite>>;
