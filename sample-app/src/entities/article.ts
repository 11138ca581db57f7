import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { INSTANT } from './instant';
import { Person } from './person';

export const TOPICS = ['news', 'how-to', 'story'] as const;

@Entity()
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 120 }) title!: string;
  @Column('simple-enum', { enum: TOPICS, default: 'news' }) topic!: (typeof TOPICS)[number];
  @Column('text') body!: string;
  @Column(INSTANT) @Index() published!: Date;
  @VersionColumn() version!: number;
  @ManyToOne(() => Person, { nullable: false, eager: true }) @Index() author!: Person;

  toString(): string {
    return this.title;
  }
}
