import {
  Column,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Group } from './group';
import { INSTANT } from './instant';
import { Person } from './person';

@Entity()
export class Event {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 120 }) title!: string;
  @Column({ length: 80, unique: true }) urlSlug!: string;
  @Column({ length: 120 }) venue!: string;
  @Column(INSTANT) @Index() startsAt!: Date;
  @Column('text') description!: string;
  @ManyToOne(() => Group, (group) => group.events, { nullable: false }) @Index() group!: Group;
  @ManyToMany(() => Person) @JoinTable({ name: 'attendance' }) guests!: Person[];
}
