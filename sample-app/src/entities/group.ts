import { Column, Entity, JoinTable, ManyToMany, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Event } from './event';
import { Person } from './person';

@Entity()
export class Group {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 80 }) name!: string;
  @Column({ length: 80, unique: true }) slug!: string;
  @Column('text') description!: string;
  @ManyToMany(() => Person) @JoinTable({ name: 'membership' }) members!: Person[];
  @OneToMany(() => Event, (event) => event.group) events!: Event[];
}
