import { Describe } from 'koa-heirloom';
import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn, VersionColumn } from 'typeorm';
import { INSTANT } from './instant';
import { Person } from './person';

const TOPICS = { news: 'News', 'how-to': 'How-to', story: 'Story' };

@Entity()
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 120 }) title!: string;
  @Column({ length: 20, default: 'news' }) @Describe({ choices: TOPICS }) topic!: string;
  @Column('text') body!: string;
  @Column(INSTANT) @Index() published!: Date;
  @VersionColumn() version!: number;
  @ManyToOne(() => Person, { nullable: false, eager: true }) @Index() author!: Person;

  @Column('varchar', { nullable: true })
  @Describe({ file: { accept: ['image/*'] } })
  picture!: string | null;
}
