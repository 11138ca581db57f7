import type { MigrationInterface, QueryRunner } from 'typeorm';

/** Plain SQL, because TypeORM's `changeColumn()` would drop a column, with its data, to widen it. */
export class AddAccounts1798130000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const { run, id, resizeEmail, setEmail } = dialectOf(runner);
    await resizeEmail(254);
    const people = await run(`
      ALTER TABLE person RENAME COLUMN "passwordHash" TO "oldHash";
      ALTER TABLE person ADD "passwordHash" varchar(255) NOT NULL DEFAULT '';
      ALTER TABLE person RENAME COLUMN "isAdmin" TO "isSuperuser";
      ALTER TABLE person ADD "isStaff" boolean NOT NULL DEFAULT false;
      ALTER TABLE person ADD "isActive" boolean NOT NULL DEFAULT true;
      ALTER TABLE person ADD "sessionStamp" integer NOT NULL DEFAULT 0;
      ALTER TABLE person ADD permissions text;
      UPDATE person SET "passwordHash" = COALESCE("oldHash", ''), "isStaff" = "isSuperuser";
      ALTER TABLE person DROP COLUMN "oldHash";
      ALTER TABLE article ADD picture varchar(255);
      CREATE TABLE heirloom_group (${id}, name varchar(150) NOT NULL UNIQUE, permissions text);
      CREATE TABLE person_groups_heirloom_group ("personId" integer NOT NULL,
        "heirloomGroupId" integer NOT NULL, PRIMARY KEY ("personId", "heirloomGroupId"),
        FOREIGN KEY ("personId") REFERENCES person (id) ON DELETE CASCADE,
        FOREIGN KEY ("heirloomGroupId") REFERENCES heirloom_group (id) ON DELETE CASCADE);
      CREATE TABLE heirloom_admin_log (${id}, created_at varchar(24) NOT NULL,
        user_id varchar(255), user_name varchar(255), kind varchar(16) NOT NULL, action varchar(255),
        entity varchar(128) NOT NULL, row_key varchar(255), label varchar(255) NOT NULL,
        parent_entity varchar(128), parent_key varchar(255), changes text NOT NULL);
      CREATE INDEX heirloom_admin_log_entity ON heirloom_admin_log (entity, id);
      CREATE INDEX heirloom_admin_log_row ON heirloom_admin_log (entity, row_key);
      CREATE INDEX heirloom_admin_log_parent ON heirloom_admin_log (parent_entity, parent_key);
      SELECT id, email FROM person ORDER BY "passwordHash" = '', id`);

    // A login looks for the address in lower case. If someone else has that, this one stays as it is.
    const taken = new Set(people.map(({ email }) => email));
    for (const person of people) {
      const email = person.email.toLowerCase();
      if (!taken.has(email)) await runner.query(setEmail, [email, person.id]);
      taken.add(email);
    }
  }

  async down(runner: QueryRunner): Promise<void> {
    const { run, resizeEmail } = dialectOf(runner);
    await resizeEmail(200);
    await run(`
      DROP TABLE heirloom_admin_log; DROP TABLE person_groups_heirloom_group; DROP TABLE heirloom_group;
      ALTER TABLE article DROP COLUMN picture;
      ALTER TABLE person RENAME COLUMN "passwordHash" TO "newHash";
      ALTER TABLE person ADD "passwordHash" varchar(200);
      UPDATE person SET "passwordHash" = NULLIF("newHash", '');
      ALTER TABLE person RENAME COLUMN "isSuperuser" TO "isAdmin"`);
    for (const column of ['newHash', 'isStaff', 'isActive', 'sessionStamp', 'permissions']) {
      await run(`ALTER TABLE person DROP COLUMN "${column}"`);
    }
  }
}

function dialectOf(runner: QueryRunner) {
  const { type } = runner.manager.connection.options;
  const [isPostgres, isMaria] = [type === 'postgres', type === 'mariadb' || type === 'mysql'];
  /** Runs statements in turn, and returns the rows of the last. */
  async function run(script: string): Promise<{ id: number; email: string }[]> {
    let rows;
    for (const sql of script.split(';'))
      rows = await runner.query(isMaria ? sql.replaceAll('"', '`') : sql);
    return rows;
  }
  const counted = isMaria ? 'AUTO_INCREMENT' : 'AUTOINCREMENT';
  return {
    run,
    id: isPostgres ? 'id serial PRIMARY KEY' : `id integer PRIMARY KEY ${counted}`,
    setEmail: `UPDATE person SET email = ${isPostgres ? '$1 WHERE id = $2' : '? WHERE id = ?'}`,
    /** SQLite ignores lengths. */
    async resizeEmail(length: number) {
      if (isPostgres) await run(`ALTER TABLE person ALTER email TYPE varchar(${length})`);
      if (isMaria) await run(`ALTER TABLE person MODIFY email varchar(${length}) NOT NULL`);
    },
  };
}
