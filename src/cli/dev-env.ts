import { existsSync } from 'node:fs';

const FILE = 'dev.env';

/** Reads the project's development settings, as `npm run dev` does. Real variables win. */
export function loadDevEnv(): void {
  if (process.env.NODE_ENV !== 'production' && existsSync(FILE)) process.loadEnvFile(FILE);
}
