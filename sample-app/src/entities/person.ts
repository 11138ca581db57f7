import { Describe } from 'koa-heirloom';
import { BaseUser, type UserGroup } from 'koa-heirloom/auth';
import { Column, Entity } from 'typeorm';

@Entity()
export class Person extends BaseUser {
  @Column({ length: 80 }) name!: string;
  @Column({ length: 300, default: '' }) bio!: string;
  @Describe({ label: 'Roles' }) declare groups: UserGroup[];

  override toString(): string {
    return this.name;
  }
}
