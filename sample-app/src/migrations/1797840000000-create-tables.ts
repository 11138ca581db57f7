import {
  type MigrationInterface,
  type QueryRunner,
  Table,
  type TableColumnOptions,
  type TableOptions,
} from 'typeorm';

type Column = TableColumnOptions & { references?: string; onDelete?: string; indexed?: boolean };

/** Written with TypeORM's table builder, so that it runs on SQLite, PostgreSQL and MariaDB. */
export class CreateTables1797840000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const { driver } = runner.manager.connection;
    const dialect = driver.options.type;
    const instant = dialect === 'postgres' ? 'timestamptz' : 'datetime';
    const integer = driver.normalizeType({ type: Number });
    const boolean = driver.normalizeType({ type: Boolean });

    const id: Column = {
      name: 'id',
      type: integer,
      isPrimary: true,
      isGenerated: true,
      generationStrategy: 'increment',
    };
    const varchar = (name: string, length: number, more?: Partial<Column>): Column => ({
      name,
      type: 'varchar',
      length: String(length),
      ...more,
    });
    const key = (name: string, references: string, more?: Partial<Column>): Column => ({
      name,
      type: integer,
      references,
      indexed: true,
      ...more,
    });
    const pair = { isPrimary: true, onDelete: 'CASCADE' };
    const optional = { isNullable: true, onDelete: 'CASCADE' };

    const tables: Record<string, Column[]> = {
      person: [
        id,
        varchar('name', 80),
        varchar('email', 200, { isUnique: true }),
        varchar('bio', 300, { default: "''" }),
        { name: 'isAdmin', type: boolean, default: dialect === 'postgres' ? false : 0 },
        varchar('passwordHash', 200, { isNullable: true }),
      ],
      group: [
        id,
        varchar('name', 80),
        varchar('slug', 80, { isUnique: true }),
        { name: 'description', type: 'text' },
      ],
      membership: [key('groupId', 'group', pair), key('personId', 'person', pair)],
      event: [
        id,
        varchar('title', 120),
        varchar('urlSlug', 80, { isUnique: true }),
        varchar('venue', 120),
        { name: 'startsAt', type: instant, indexed: true },
        { name: 'description', type: 'text' },
        key('groupId', 'group'),
      ],
      attendance: [key('eventId', 'event', pair), key('personId', 'person', pair)],
      article: [
        id,
        varchar('title', 120),
        varchar('topic', 20, { default: "'news'" }),
        { name: 'body', type: 'text' },
        { name: 'published', type: instant, indexed: true },
        { name: 'version', type: integer },
        key('authorId', 'person'),
      ],
      comment: [
        id,
        varchar('body', 1000),
        { name: 'written', type: instant },
        key('authorId', 'person'),
        key('articleId', 'article', optional),
        key('eventId', 'event', optional),
      ],
      secret: [varchar('name', 40, { isPrimary: true }), varchar('value', 200)],
    };
    for (const [name, columns] of Object.entries(tables)) {
      await runner.createTable(new Table(tableOf(name, columns)));
    }
  }

  async down(runner: QueryRunner): Promise<void> {
    const names = 'secret comment article attendance event membership group person';
    for (const name of names.split(' ')) await runner.dropTable(name);
  }
}

function tableOf(name: string, columns: Column[]): TableOptions {
  return {
    name,
    columns,
    indices: columns.flatMap((each) => (each.indexed ? { columnNames: [each.name] } : [])),
    foreignKeys: columns.flatMap(({ name, references, onDelete }) =>
      references
        ? {
            columnNames: [name],
            referencedTableName: references,
            referencedColumnNames: ['id'],
            onDelete,
          }
        : [],
    ),
  };
}
