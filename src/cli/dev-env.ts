import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';

export const DEV_ENV_FILE = 'dev.env';

/** The environment with the project's development settings added. Real variables win. */
export function devEnv(): NodeJS.ProcessEnv {
  const isRead = process.env.NODE_ENV !== 'production' && existsSync(DEV_ENV_FILE);
  return { ...(isRead && parseEnv(readFileSync(DEV_ENV_FILE, 'utf8'))), ...process.env };
}

export function loadDevEnv(): void {
  Object.assign(process.env, devEnv());
}
