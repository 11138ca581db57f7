import { Server } from 'node:net';
import type { DataSource } from 'typeorm';
import { CommandError } from './output';

/** Makes `listen()` throw, should the app's module turn out to be one that starts a server. */
export function forbidListening(file: string): void {
  Server.prototype.listen = () => {
    throw new CommandError(
      `${file} starts a server when it is loaded.\n` +
        '  Export the options of createApp() from one module, and listen in another.',
    );
  };
}

/**
 * Patches a data source, or the prototype of all of them, to build metadata without connecting.
 * Connecting would create a SQLite file, install PostgreSQL extensions, and run `synchronize`,
 * `migrationsRun` and `dropSchema`.
 */
export function keepOffline(target: DataSource): void {
  Object.assign(target, {
    // Tells strict mode that this is no production start, whatever the app's `env` is.
    isOffline: true,
    async initialize(this: DataSource): Promise<DataSource> {
      await (this as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
      return Object.assign(this, { isInitialized: true });
    },
    destroy: (): Promise<void> => Promise.resolve(),
    createQueryRunner(): never {
      throw new CommandError(
        'The app uses its database while its options are loaded, and this command connects to none.\n' +
          '  Move migrations and seeding to the module that starts the server.',
      );
    },
  });
}

/** Runs `work` with whatever it prints sent to standard error, so that JSON output stays JSON. */
export async function withoutOutput<T>(work: () => Promise<T>): Promise<T> {
  const { stdout, stderr } = process;
  const write = stdout.write.bind(stdout);
  stdout.write = stderr.write.bind(stderr);
  try {
    return await work();
  } finally {
    stdout.write = write;
  }
}
