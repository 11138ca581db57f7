import {
  AfterLoad,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  SelectQueryBuilder,
  TableInheritance,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import { INSTANT, openDatabase } from '../support/database';

/** Every load listener and subscriber writes here. */
export const loads: string[] = [];

export class Money {
  constructor(readonly cents: number) {}
}

class Position {
  @Column('int', { nullable: true }) north!: number | null;
}

class Address {
  @Column('varchar', { nullable: true }) city!: string | null;
  @Column(() => Position) position!: Position;
  label?: string;
  @AfterLoad() makeLabel() {
    this.label = `in ${this.city}`;
  }
}

@Entity()
export class Country {
  @PrimaryColumn() code!: string;
  @Column() aNameLongEnoughThatItsAliasMustBeHashed!: string;
  @DeleteDateColumn() deleted!: Date | null;
  @AfterLoad() note() {
    loads.push(`country ${this.code}`);
  }
}

@Entity()
export class Writer {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ name: 'full_name' }) name!: string;
  @Column({ select: false }) password!: string;
  @Column(() => Address) address!: Address;
  @ManyToOne(() => Country, { eager: true, nullable: true }) country!: Country | null;
  @OneToMany(() => Post, (post) => post.writer) posts!: Post[];
  @OneToOne(() => Passport, (passport) => passport.holder) passport!: any;
  @DeleteDateColumn() deleted!: Date | null;
  fromConstructor = 'set';
  initial?: string;
  @AfterLoad() async findInitial() {
    await new Promise((resolve) => setImmediate(resolve));
    this.initial = this.name[0];
    loads.push(`writer ${this.id}`);
  }
}

@Entity()
export class Passport {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @OneToOne(() => Writer, (writer) => writer.passport) @JoinColumn() holder!: Writer;
}

/** Its transformer hands a number to a text column. */
@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { transformer: { to: (text) => Number(text), from: (text) => `${text}` } })
  code!: string;
}

@Entity({ orderBy: { id: 'ASC' } })
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column() slug!: string;
  @Column() live!: boolean;
  @Column(INSTANT) published!: Date;
  @Column('date') day!: string;
  @Column('simple-json', { nullable: true }) extra!: object | null;
  @Column('simple-array') words!: string[];
  @Column('simple-enum', { enum: ['news', 'essay'] }) kind!: string;
  @Column('bigint') views!: string;
  @Column('decimal', { precision: 6, scale: 2 }) score!: string;
  @Column('int', {
    nullable: true,
    transformer: { to: (money) => money?.cents, from: (cents) => new Money(cents ?? -1) },
  })
  price!: Money;
  @ManyToOne(() => Writer, (writer) => writer.posts, { nullable: true }) writer!: Writer | null;
  @ManyToOne(() => Writer, { lazy: true, nullable: true }) editor!: Promise<Writer | null>;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @DeleteDateColumn() deleted!: Date | null;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
export class Media {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @AfterLoad() note() {
    loads.push(`${this.constructor.name} ${this.id}`);
  }
}

@ChildEntity()
export class Photo extends Media {
  @Column() width!: number;
  @ManyToOne(() => Writer, { eager: true }) photographer!: Writer;
}

@ChildEntity()
export class Panorama extends Photo {
  @Column() degrees!: number;
}

@ChildEntity()
export class Video extends Media {
  @Column() seconds!: number;
}

@Entity()
export class Verse {
  @PrimaryColumn() postId!: number;
  @PrimaryColumn() number!: number;
  @ManyToOne(() => Post) post!: Post;
  @ManyToOne(() => Media, { nullable: true }) media!: Media | null;
}

export const Note = new EntitySchema<{ id: number; text: string }>({
  name: 'Note',
  columns: { id: { type: Number, primary: true }, text: { type: String } },
});

@Entity()
export class WithRelationId {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Tag) tag!: Tag;
  @RelationId((row: WithRelationId) => row.tag) tagKey!: number;
}

@Entity()
export class WithVirtualColumn {
  @PrimaryColumn() id!: number;
  @VirtualColumn({ type: 'int', query: (alias) => `SELECT ${alias}.id * 2` }) twice!: number;
}

@ViewEntity({ expression: 'SELECT id, slug FROM post' })
export class PostSlug {
  @Column() id!: number;
  @ViewColumn() slug!: string;
}

const ENTITIES = [
  Country,
  Writer,
  Passport,
  Tag,
  Post,
  Media,
  Photo,
  Panorama,
  Video,
  Verse,
  Note,
  WithRelationId,
  WithVirtualColumn,
  PostSlug,
];

export const PASSPORT = '0b0e7a52-6f1c-4c1e-9d57-0d6f5a3b9c11';

export async function openWorld(options: object = {}) {
  const dataSource = await openDatabase(ENTITIES, options);
  const save = (entity: any, rows: object[]) =>
    dataSource.manager.save(entity, dataSource.manager.create(entity, rows) as object[]);
  const deleted = new Date('2020-01-01T00:00:00Z');
  const address = { city: 'Oslo', position: { north: 59 } };

  await save(Country, [
    { code: 'no', aNameLongEnoughThatItsAliasMustBeHashed: 'Norway' },
    { code: 'yu', aNameLongEnoughThatItsAliasMustBeHashed: 'Yugoslavia', deleted },
  ]);
  for (const writer of [
    { name: 'Ada', address, country: { code: 'no' } },
    { name: 'Bo' },
    { name: 'Cy', country: { code: 'yu' } },
    { name: 'Di', deleted },
  ]) {
    await save(Writer, [{ ...writer, password: 'secret' }]);
  }
  await save(Passport, [{ id: PASSPORT, holder: { id: 1 } }]);
  for (const code of ['5', '6', '7']) await save(Tag, [{ code }]);
  for (let id = 1; id <= 9; id++) {
    await save(Post, [
      {
        slug: `post-${id}`,
        live: id % 2 === 1,
        published: new Date(Date.UTC(2024, 0, id, 12)),
        day: `2024-01-0${id}`,
        extra: id % 2 ? { id, nested: [null] } : null,
        words: id % 3 ? ['a', 'b'] : [],
        kind: id === 1 ? 'essay' : 'news',
        views: `${id}000000000000`,
        score: `${id}.25`,
        price: id % 2 ? new Money(id * 100) : undefined,
        writer: id === 5 ? null : { id: (id % 4) + 1 },
        tags: [1, 2, 3].slice(0, id % 4).map((tag) => ({ id: tag })),
        deleted: id === 9 ? deleted : null,
      },
    ]);
  }
  await dataSource.createQueryBuilder().relation(Post, 'editor').of(1).set(3);
  await save(Media, [{ title: 'plain' }]);
  await save(Photo, [{ title: 'photo', width: 640, photographer: { id: 1 } }]);
  await save(Panorama, [{ title: 'wide', width: 9000, degrees: 360, photographer: { id: 2 } }]);
  await save(Video, [{ title: 'video', seconds: 12 }]);
  await save(Verse, [
    { postId: 1, number: 1, media: { id: 2 } },
    { postId: 1, number: 2, media: { id: 4 } },
    { postId: 2, number: 1 },
  ]);
  await save(Note, [{ id: 1, text: 'no class' }]);
  await save(WithRelationId, [{ id: 1, tag: { id: 2 } }]);
  await save(WithVirtualColumn, [{ id: 1 }]);
  return dataSource;
}

/** What `work` gives, the load events that it causes, and whether TypeORM built any SQL for it. */
export async function observe<T>(work: () => Promise<T>) {
  const getQuery = jest.spyOn(SelectQueryBuilder.prototype, 'getQuery');
  loads.length = 0;
  try {
    const result = await work();
    return { result, loads: [...loads], builtSql: getQuery.mock.calls.length > 0 };
  } finally {
    getQuery.mockRestore();
  }
}

/** Runs both, and requires the same classes, values, order of keys and load events. */
export async function expectSame<T>(ours: () => Promise<T>, typeorms: () => Promise<T>) {
  const actual = await observe(ours);
  const expected = await observe(typeorms);
  expect(expected.builtSql).toBe(true);
  expect(actual.result).toStrictEqual(expected.result);
  expect(JSON.stringify(actual.result)).toBe(JSON.stringify(expected.result));
  expect(actual.loads).toEqual(expected.loads);
  return actual;
}
