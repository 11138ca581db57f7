import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Describe } from '../../index';
import { PermissionsColumn } from './permissions-column';

/** A named set of permissions, which its members hold. List it in the data source's `entities`. */
@Entity('heirloom_group')
@Describe({ name: 'group' })
export class UserGroup {
  @PrimaryGeneratedColumn({ type: 'int' }) id!: number;
  @Column('varchar', { length: 150, unique: true }) name!: string;
  @PermissionsColumn() permissions!: string[];

  toString(): string {
    return this.name;
  }
}
