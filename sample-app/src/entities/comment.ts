import { Describe } from 'koa-heirloom';
import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Article } from './article';
import { Event } from './event';
import { INSTANT } from './instant';
import { Person } from './person';

/** Belongs to an article or to an event. */
@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 1000 }) @Describe({ widget: 'textarea' }) body!: string;
  @Column(INSTANT) written!: Date;
  @ManyToOne(() => Person, { nullable: false, eager: true }) @Index() author!: Person;
  @ManyToOne(() => Article, { onDelete: 'CASCADE' }) @Index() article!: Article | null;
  @ManyToOne(() => Event, { onDelete: 'CASCADE' }) @Index() event!: Event | null;

  toString(): string {
    return this.body;
  }
}
