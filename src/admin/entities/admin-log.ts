import { Column, Entity, Index, PrimaryGeneratedColumn, type ValueTransformer } from 'typeorm';

/** What happened to one property. A related row is given by its key, as in the admin's URLs. */
export interface LoggedChange {
  /** The property's path. */
  readonly field: string;
  readonly old?: string | number | boolean | null;
  readonly new?: string | number | boolean | null;
  /** The first of the rows that a many-to-many relation gained and lost, and how many in all. */
  readonly added?: { readonly keys: readonly string[]; readonly count: number };
  readonly removed?: { readonly keys: readonly string[]; readonly count: number };
  /** Whether the values are left out, because they are secret or there was no room. */
  readonly isWithheld?: boolean;
}

// No type of date column is the same on every database, and in every time zone.
const AS_ISO_TEXT: ValueTransformer = {
  to: (value: unknown) => (value as Partial<Date> | undefined)?.toISOString?.() ?? value,
  from: (text: string | null) => text && new Date(text),
};

/**
 * One entry of the admin's history. The admin keeps a history if the data source lists this entity.
 * @example
 * const source = new DataSource({ type: 'postgres', entities: [Article, AdminLog] });
 */
@Entity('heirloom_admin_log')
@Index('heirloom_admin_log_entity', ['entity', 'id'])
@Index('heirloom_admin_log_row', ['entity', 'rowKey'])
@Index('heirloom_admin_log_parent', ['parentEntity', 'parentKey'])
export class AdminLog {
  @PrimaryGeneratedColumn({ name: 'id' })
  id!: number;

  @Column('varchar', { name: 'created_at', length: 24, transformer: AS_ISO_TEXT })
  createdAt!: Date;

  /** The `id` of `ctx.state.user`. It is no foreign key, so that the entry outlasts the user. */
  @Column('varchar', { name: 'user_id', length: 255, nullable: true })
  userId!: string | null;

  @Column('varchar', { name: 'user_name', length: 255, nullable: true })
  userName!: string | null;

  /** A `bulk` entry says that an action ran. Each row that it changed has an entry of its own. */
  @Column('varchar', { name: 'kind', length: 16 })
  kind!: 'add' | 'change' | 'delete' | 'soft-delete' | 'restore' | 'bulk';

  /** The label of the bulk action that made the entry, if one did. */
  @Column('varchar', { name: 'action', length: 255, nullable: true })
  action!: string | null;

  /** The name of the row's table. */
  @Column('varchar', { name: 'entity', length: 128 })
  entity!: string;

  /** The row's primary key, as in the admin's URLs. A `bulk` entry has none. */
  @Column('varchar', { name: 'row_key', length: 255, nullable: true })
  rowKey!: string | null;

  /** What the row was called at the time, or how many rows an action ran on. */
  @Column('varchar', { name: 'label', length: 255 })
  label!: string;

  /** For a child row that was saved on its parent's page, the parent's table and key. */
  @Column('varchar', { name: 'parent_entity', length: 128, nullable: true })
  parentEntity!: string | null;

  @Column('varchar', { name: 'parent_key', length: 255, nullable: true })
  parentKey!: string | null;

  @Column('simple-json', { name: 'changes' })
  changes!: LoggedChange[];
}
