import { type MigrationInterface, type QueryRunner, Table, type TableColumnOptions } from 'typeorm';

/** Written with TypeORM's table builder, so that it runs on every database. */
export class CreateTables1700000000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const { driver } = runner.manager.connection;
    const integer = driver.normalizeType({ type: Number });
    const id = {
      name: 'id',
      type: integer,
      isPrimary: true,
      isGenerated: true,
      generationStrategy: 'increment',
    } as const;
    const varchar = (name: string, length: number, more?: Partial<TableColumnOptions>) => ({
      name,
      type: 'varchar',
      length: String(length),
      ...more,
    });
    const flag = (name: string, value: boolean) => ({
      name,
      type: driver.normalizeType({ type: Boolean }),
      default: driver.options.type === 'postgres' ? value : Number(value),
    });
    const keyTo = (referencedTableName: string, column: string) => ({
      columnNames: [column],
      referencedTableName,
      referencedColumnNames: ['id'],
      onDelete: 'CASCADE',
      onUpdate: 'CASCADE',
    });
    // On MySQL, TypeORM expects an index in place of a constraint.
    const unique = (column: string) =>
      ['mysql', 'mariadb'].includes(driver.options.type)
        ? { indices: [{ columnNames: [column], isUnique: true }] }
        : { uniques: [{ columnNames: [column] }] };
    const optional = { isNullable: true };
    const permissions = { name: 'permissions', type: 'text', ...optional };

    const tables = [
      { name: 'note', columns: [id, varchar('title', 200), { name: 'body', type: 'text' }] },
      {
        name: 'user',
        columns: [
          id,
          varchar('email', 254),
          varchar('passwordHash', 255, { default: "''" }),
          { name: 'sessionStamp', type: integer, default: 0 },
          flag('isActive', true),
          flag('isStaff', false),
          flag('isSuperuser', false),
          permissions,
        ],
        ...unique('email'),
      },
      {
        name: 'heirloom_group',
        columns: [id, varchar('name', 150), permissions],
        ...unique('name'),
      },
      {
        name: 'user_groups_heirloom_group',
        columns: [
          { name: 'userId', type: integer, isPrimary: true },
          { name: 'heirloomGroupId', type: integer, isPrimary: true },
        ],
        indices: [{ columnNames: ['userId'] }, { columnNames: ['heirloomGroupId'] }],
        foreignKeys: [keyTo('user', 'userId'), keyTo('heirloom_group', 'heirloomGroupId')],
      },
      {
        name: 'heirloom_admin_log',
        columns: [
          id,
          varchar('created_at', 24),
          varchar('user_id', 255, optional),
          varchar('user_name', 255, optional),
          varchar('kind', 16),
          varchar('action', 255, optional),
          varchar('entity', 128),
          varchar('row_key', 255, optional),
          varchar('label', 255),
          varchar('parent_entity', 128, optional),
          varchar('parent_key', 255, optional),
          { name: 'changes', type: 'text' },
        ],
        indices: [
          { name: 'heirloom_admin_log_entity', columnNames: ['entity', 'id'] },
          { name: 'heirloom_admin_log_row', columnNames: ['entity', 'row_key'] },
          { name: 'heirloom_admin_log_parent', columnNames: ['parent_entity', 'parent_key'] },
        ],
      },
    ];
    for (const table of tables) await runner.createTable(new Table(table));
  }

  async down(runner: QueryRunner): Promise<void> {
    const names = [
      'heirloom_admin_log',
      'user_groups_heirloom_group',
      'heirloom_group',
      'user',
      'note',
    ];
    for (const name of names) await runner.dropTable(name);
  }
}
