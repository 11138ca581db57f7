import { existsSync } from 'node:fs';
import path from 'node:path';

export function requireOptimisedSqlite(): void {
  if (existsSync(path.join(__dirname, '../../../node_modules/.unoptimised'))) {
    throw new Error('.ci/run may have built SQLite without optimisation. Run "npm ci" first.');
  }
}
