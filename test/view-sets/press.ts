import {
  Column,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { INSTANT, openDatabase } from '../support/database';

@Entity()
export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
  @Column({ length: 40, select: false, default: 'hunter2' }) password!: string;
}

@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
}

@Entity()
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 60 }) title!: string;
  @Column({ length: 40, unique: true }) slug!: string;
  @Column({ type: 'text', nullable: true }) body!: string | null;
  @Column({ default: false }) featured!: boolean;
  @Column({ type: INSTANT, nullable: true }) published!: Date | null;
  @Column({ length: 40, select: false, default: 'embargoed' }) token!: string;
  @Column({ type: 'int', nullable: true }) authorId!: number | null;
  @ManyToOne(() => Author) author!: Author | null;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
}

@Entity()
export class Event {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
  @Column({ length: 40, unique: true }) code!: string;
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 60 }) text!: string;
  @ManyToOne(() => Article) article!: Article | null;
  @ManyToOne(() => Event) event!: Event | null;
}

@Entity()
export class Letter {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 60 }) text!: string;
  @ManyToOne(() => Author) sender!: Author;
  @ManyToOne(() => Author) recipient!: Author;
  @ManyToOne(() => Article) article!: Article | null;
}

export const openPress = () => openDatabase([Author, Tag, Article, Event, Comment, Letter]);

/** Empties the tables, and gives two authors with an article each, two tags and an event. */
export async function restock({ manager }: DataSource) {
  for (const entity of [Letter, Comment, Article, Event, Tag, Author]) {
    await manager.createQueryBuilder().delete().from(entity).execute();
  }
  const add = <T extends object>(entity: new () => T, values: Partial<T>) =>
    manager.save(Object.assign(new entity(), values));
  const ada = await add(Author, { name: 'Ada' });
  const bob = await add(Author, { name: 'Bob' });
  const maths = await add(Tag, { name: 'maths' });
  const craft = await add(Tag, { name: 'craft' });
  const engines = await add(Article, {
    title: 'Engines',
    slug: 'engines',
    body: 'On weaving algebra.',
    featured: true,
    published: new Date('2024-03-05T23:30:00Z'),
    author: ada,
    tags: [maths],
  });
  const boats = await add(Article, { title: 'Boats', slug: 'boats', author: bob });
  const launch = await add(Event, { name: 'Launch', code: 'launch' });
  return { add, ada, bob, maths, craft, engines, boats, launch };
}

export type Stock = Awaited<ReturnType<typeof restock>>;

export const linksIn = (html: string) =>
  [...new Set([...html.matchAll(/href="([^"#]+)"/g)].map(([, url]) => url))].sort();
