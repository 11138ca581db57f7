// Loaded by `npm run start:sqlite3`. TypeORM 1 has no sqlite3 driver, and this repository holds
// both lines, so "typeorm" is pointed at 0.3. An app of your own just installs the one it wants.
const typeorm = require.resolve('typeorm-0.3');
require(typeorm);
require.cache[require.resolve('typeorm')] = require.cache[typeorm];
process.env.SQLITE_DRIVER = 'sqlite';
