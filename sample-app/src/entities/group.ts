import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Person } from './person';

@Entity()
export class Group {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 80 }) name!: string;
  @Column({ length: 80, unique: true }) slug!: string;
  @Column('text') description!: string;
  @ManyToMany(() => Person) @JoinTable({ name: 'membership' }) members!: Person[];

  toString(): string {
    return this.name;
  }
}
