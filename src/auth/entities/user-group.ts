import { AfterInsert, AfterUpdate, Column, type ColumnOptions, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Describe } from '../../index';

/** MySQL allows a text column no default, so a row without permissions may hold NULL. */
export const PERMISSIONS_COLUMN: ColumnOptions = {
  nullable: true,
  transformer: { to: (names: unknown) => names, from: (names: unknown) => names ?? [] },
};

/** TypeORM's `save()` sets an unloaded nullable column to null, which the next would store. */
export function forgetNullPermissions(row: { permissions?: unknown }): void {
  if (row.permissions === null) row.permissions = undefined;
}

/** A named set of permissions, which its members hold. List it in the data source's `entities`. */
@Entity('heirloom_group')
@Describe({ name: 'group' })
export class UserGroup {
  @PrimaryGeneratedColumn({ type: 'int' }) id!: number;
  @Column('varchar', { length: 150, unique: true }) name!: string;
  @Column('simple-array', { ...PERMISSIONS_COLUMN }) permissions!: string[];

  toString(): string {
    return this.name;
  }

  /** @internal */
  @AfterInsert()
  fillPermissions(): void {
    this.permissions ??= [];
  }

  /** @internal */
  @AfterUpdate()
  keepPermissionsUnloaded(): void {
    forgetNullPermissions(this);
  }
}
