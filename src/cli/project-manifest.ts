import { ownManifest } from './own-package';
import type { ProjectDatabase } from './project-databases';

const TYPEORM = 'typeorm -d dist/data-source.js';

/** A new project's package.json. Its versions are those that Heirloom itself is tested with. */
export function projectManifest(name: string, database: ProjectDatabase, source: string): object {
  const tested = ownManifest().devDependencies;
  const versionsOf = (...names: string[]): object =>
    Object.fromEntries(names.map((each) => [each, tested[each]]));
  return {
    name,
    private: true,
    type: 'commonjs',
    engines: { node: '>=20.19' },
    scripts: {
      dev: 'tsc-watch --noClear --onSuccess "node --env-file=dev.env --enable-source-maps dist/main.js"',
      build: 'tsc',
      start: 'node --enable-source-maps dist/main.js',
      test: 'jest',
      migration: `tsc && ${TYPEORM} migration:run && ${TYPEORM} migration:generate --pretty`,
    },
    dependencies: sorted({
      ...versionsOf(database.driver, 'koa', 'reflect-metadata', 'tsyringe'),
      'koa-heirloom': source,
      typeorm: tested[database.typeorm]?.replace('npm:typeorm@', ''),
    }),
    devDependencies: sorted({
      ...versionsOf('@types/jest', '@types/node', 'jest', 'ts-jest', 'typescript'),
      'tsc-watch': '^7.2.1',
    }),
    allowScripts: {
      // Allows Heirloom's `prepare` script. npm identifies a non-registry package by its source.
      [source]: true,
      ...(!database.server && { [database.driver]: true }),
      '@parcel/watcher': true,
      'unrs-resolver': true,
    },
  };
}

function sorted(versions: object): object {
  return Object.fromEntries(Object.entries(versions).sort(([a], [b]) => (a < b ? -1 : 1)));
}
