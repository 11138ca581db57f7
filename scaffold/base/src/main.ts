import type { AddressInfo } from 'node:net';
import { createApp, migrate, StartupError } from 'koa-heirloom';
import options from './app';
import { canSendMail } from './settings';

async function main(): Promise<void> {
  if (!canSendMail) console.warn('SMTP_URL is not set, so the password reset pages are left out.');
  await migrate(options.dataSource);
  const app = await createApp(options);
  const server = await app.serve({ host: process.env.HOST });
  console.log(`Listening on http://localhost:${(server.address() as AddressInfo).port}`);
}

main().catch((error: unknown) => {
  console.error(error instanceof StartupError ? error.message : error);
  process.exit(1);
});
