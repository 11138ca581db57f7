/** What differs between projects on different databases. */
export interface ProjectDatabase {
  /** The package of the driver. */
  readonly driver: string;
  /** TypeORM's name for it. */
  readonly type: string;
  /** Which of Heirloom's own development dependencies gives the version of TypeORM. */
  readonly typeorm: 'typeorm' | 'typeorm-0.3';
  /** For a database server: its URL up to the database's name, and a command that creates one. */
  readonly server?: { readonly url: string; create(name: string): string };
}

export const DATABASES = {
  'better-sqlite3': { driver: 'better-sqlite3', type: 'better-sqlite3', typeorm: 'typeorm' },
  // TypeORM 1 has no driver for sqlite3.
  sqlite3: { driver: 'sqlite3', type: 'sqlite', typeorm: 'typeorm-0.3' },
  postgres: {
    driver: 'pg',
    type: 'postgres',
    typeorm: 'typeorm',
    server: { url: 'postgres://localhost:5432/', create: (name) => `createdb ${name}` },
  },
  mysql: {
    driver: 'mysql2',
    type: 'mysql',
    typeorm: 'typeorm',
    server: {
      url: 'mysql://root@localhost:3306/',
      create: (name) => `mysql -u root -e 'CREATE DATABASE ${name} CHARSET utf8mb4'`,
    },
  },
} satisfies Record<string, ProjectDatabase>;
