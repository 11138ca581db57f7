import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';
import { openDatabase } from '../support/database';

@Entity()
export class Publisher {
  @PrimaryGeneratedColumn() id!: number;
  @Column() slug!: string;
  @OneToMany(() => Book, (book) => book.publisher) books!: Book[];
}

@Entity()
export class BookTag {
  @PrimaryGeneratedColumn() id!: number;
  @Column() label!: string;
}

@Entity()
export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() slug!: string;
  @Column() shelf!: number;
  @Column() inPrint!: boolean;
  @Column({ default: '' }) layout!: string;
  @DeleteDateColumn() deleted!: Date;
  @ManyToOne(() => Publisher, (publisher) => publisher.books) publisher!: Relation<Publisher>;
  @ManyToMany(() => BookTag) @JoinTable() tags!: BookTag[];
}

/**
 * Books 1 to 12. Odd ones are zed's and even ones ace's; every fourth is out of print; book n is on
 * shelf n % 3 and has the first n % 4 of the tags c, b and a. Book 13 is soft-deleted.
 */
export async function openLibrary() {
  const queries: string[] = [];
  const silent = () => {};
  const logger = { logQuery: (sql: string) => queries.push(sql), logQueryError: silent };
  const dataSource = await openDatabase([Publisher, BookTag, Book], {
    logger: { ...logger, logQuerySlow: silent, logSchemaBuild: silent, log: silent },
  });
  const { manager } = dataSource;
  const publishers: Publisher[] = [];
  for (const slug of ['zed', 'ace', 'idle'])
    publishers.push(await manager.save(Publisher, { slug }));
  const tags: BookTag[] = [];
  for (const label of ['c', 'b', 'a']) tags.push(await manager.save(BookTag, { label }));
  for (let n = 1; n <= 13; n++) {
    await manager.save(Book, {
      slug: `book-${n}`,
      shelf: n % 3,
      inPrint: n % 4 !== 0,
      layout: ['', 'special', 'gone', '../special'][n] ?? '',
      publisher: publishers[(n + 1) % 2],
      tags: tags.slice(0, n % 4),
    });
  }
  await manager.softDelete(Book, 13);
  return { dataSource, queries };
}
