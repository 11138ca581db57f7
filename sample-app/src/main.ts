import type { AddressInfo } from 'node:net';
import { Redis } from 'ioredis';
import { createApp, migrate } from 'koa-heirloom';
import options from './app';
import { createDataSource } from './data-source';
import { Secret } from './entities';
import { type Account, seed } from './seed';

async function main(): Promise<void> {
  const dataSource = createDataSource();
  let demo: Account | undefined;
  await migrate(dataSource, { seed: async (manager) => (demo = await seed(manager)) });
  if (demo) console.log(`Demo account (shown only once): ${demo.email} / ${demo.password}`);

  const key = await dataSource.manager.findOneByOrFail(Secret, { name: 'session' });
  const redis = process.env.REDIS_URL ? new Redis(process.env.REDIS_URL) : undefined;
  const app = await createApp({ ...options(dataSource, key.value), redis });
  const server = await app.serve({ host: '127.0.0.1', onShutdown: () => redis?.disconnect() });
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
