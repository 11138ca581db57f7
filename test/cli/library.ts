/** What the apps of strict-check.test.ts share. */
export const LIBRARY = {
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'es2023',
      module: 'node16',
      types: ['node'],
      strict: true,
      noUnusedLocals: true,
      noPropertyAccessFromIndexSignature: true,
      exactOptionalPropertyTypes: true,
      composite: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      paths: { '@/*': ['./src/*'] },
      rootDir: 'src',
      outDir: 'dist',
    },
    include: ['src'],
  }),

  'src/entities.ts': `
import { AfterLoad, BaseEntity, ChildEntity, Column, Entity, EntitySchema, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn, type Relation, TableInheritance, ViewColumn, ViewEntity } from 'typeorm';

@Entity() export class Country {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}
@Entity() export class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column('varchar', { nullable: true }) nickname!: string | null;
  @ManyToOne(() => Country) country!: Relation<Country> | null;
  @OneToMany(() => Book, (book) => book.author) books!: Relation<Book>[];
}
@Entity() export class Publisher {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToOne(() => Country, { eager: true }) country!: Relation<Country>;
}
@Entity() export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column() label!: string;
}
export class Credits {
  @Column({ default: '' }) note!: string;
  @ManyToOne(() => Author) editor!: Relation<Author>;
}
@Entity() export class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column('text', { default: '' }) summary!: string;
  @Column('date', { nullable: true }) published!: string | null;
  @Column('simple-json', { nullable: true }) extras!: Record<string, unknown> | null;
  @Column(() => Credits) credits!: Credits;
  @ManyToOne(() => Author, (author) => author.books) author!: Relation<Author>;
  @ManyToOne(() => Publisher, { eager: true }) publisher!: Relation<Publisher>;
  @ManyToOne(() => Author) translator!: Promise<Author>;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  get shortTitle() { return this.title.slice(0, 10); }
  async rating() { return 5; }
}
@Entity() @TableInheritance({ column: { type: 'varchar', name: 'kind' } }) export class Item {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @AfterLoad() fill() { this.tags ??= []; }
}
@ChildEntity() export class Film extends Item {
  @Column({ default: 0 }) minutes!: number;
}
@Entity() export class Shelf extends BaseEntity {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToMany(() => Book) @JoinTable() books!: Book[];
}
@ViewEntity({ expression: 'SELECT id FROM book' }) export class Bestseller {
  @ViewColumn() id!: number;
}
export const Genres = new EntitySchema<{ id: number; name: string }>({
  name: 'Genre',
  columns: { id: { type: Number, primary: true }, name: { type: String } },
});
export const entities = [Country, Author, Publisher, Tag, Book, Item, Film, Shelf, Bestseller, Genres];
`,

  'src/types.ts': `
import type { Author } from '@/entities';
declare module 'koa-heirloom' {
  interface AppTypes { user: Author }
}
`,
};

export const imports = `
import { Chained, Context, Controller, CreateView, defineForm, DeleteView, DetailView, Feed, field, FormView, FromUrl, Get, Guard, InjectRepository, json, ListView, mix, Model, ModelViewSet, MonthArchiveView, mountView, paginate, Post, redirect, render, type RequestView, Template, TemplateView, UpdateView, View } from 'koa-heirloom';
import { DataSource, Repository } from 'typeorm';
import { Author, Book, entities, Item, Publisher, Tag } from './entities';
const dataSource = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities, synchronize: true });
`;
