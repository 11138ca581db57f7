import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { createTestClient } from 'koa-heirloom/testing';
import {
  Column,
  CreateDateColumn,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import { afterFile } from '../support/cleanup';
import { INSTANT, openDatabase } from '../support/database';

@Entity()
export class Writer {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('varchar', { select: false, default: 'hunter2' }) password!: string;
  @Column({ type: Boolean, default: false }) isEditor!: boolean;
}

@Entity()
export class Tag {
  @PrimaryColumn('varchar', { length: 40 }) code!: string;
  @Column('varchar') label!: string;
}

export class Place {
  @Column('varchar', { nullable: true }) city!: string | null;
}

@Entity()
export class Story {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { length: 120, unique: true }) title!: string;
  @Column('text', { nullable: true }) body!: string | null;
  @Column('simple-enum', { enum: ['draft', 'review', 'live'], default: 'draft' }) status!: string;
  @Column({ type: Boolean, default: false }) featured!: boolean;
  @Column(INSTANT, { nullable: true }) published!: Date | null;
  @Column('date', { nullable: true }) due!: string | null;
  @Column(() => Place) place!: Place;
  @ManyToOne(() => Writer, { nullable: false, onDelete: 'CASCADE', cascade: true }) author!: Writer;
  @ManyToOne(() => Writer, { onDelete: 'SET NULL' }) reviewer!: Writer | null;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
  @CreateDateColumn() createdAt!: Date;
  @VersionColumn({ default: 1 }) version!: number;
}

@Entity()
export class Remark {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') text!: string;
  @ManyToOne(() => Story, { nullable: false, onDelete: 'CASCADE' }) story!: Story;
  @ManyToOne(() => Remark, { onDelete: 'CASCADE' }) parent!: Remark | null;

  toString() {
    return `${this.text} (on ${this.story.title})`;
  }
}

/** It is registered on no site. */
@Entity()
export class Payment {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Story, { nullable: false }) story!: Story;
}

export const STORY_OPTIONS = {
  columns: ['title', 'author', 'status', 'featured', 'tags', 'published'],
  search: ['title', 'body', 'author.name'],
  filters: ['status', 'featured', 'author', 'tags', 'published'],
  actions: {
    publish: {
      run: (rows: Story[], admin: ModelAdmin<Story>) =>
        admin.manager.save(rows.map((row) => Object.assign(row, { status: 'live' }))),
    },
  },
} as const;

export const anyUser = (view: any) => Boolean(view.ctx.state.user);

export function newsroomSite(storyOptions: object = {}) {
  return new AdminSite({ access: anyUser, title: 'Newsroom', homeUrl: '/', logoutUrl: '/logout' })
    .register(Story, { ...STORY_OPTIONS, ...storyOptions })
    .register(Writer)
    .register(Tag)
    .register(Remark);
}

export function openNewsroom() {
  return openDatabase([Writer, Tag, Story, Remark, Payment]);
}

export const [ann, bob, eve] = [
  { id: 1, name: 'Ann', isEditor: false },
  { id: 2, name: 'Bob', isEditor: false },
  { id: 3, name: 'Eve', isEditor: true },
];

/** Empties the tables, and gives a function that adds a story. */
export async function restock({ manager }: DataSource) {
  for (const entity of [Payment, Remark, Story, Tag]) {
    await manager.createQueryBuilder().delete().from(entity).execute();
  }
  if ((await manager.count(Writer)) === 0) {
    for (const { name, isEditor } of [ann, bob, eve])
      await manager.insert(Writer, { name, isEditor });
  }
  await manager.insert(Tag, [
    { code: 'art', label: 'Art' },
    { code: 'sea', label: 'Sea' },
  ]);
  return (title: string, more: object = {}) =>
    manager.save(manager.create(Story, { title, author: { id: ann.id }, ...more }));
}

export async function clientOf(dataSource: DataSource, sites: AdminSite[], options: object = {}) {
  const controllers = sites.flatMap((site) => site.controllers);
  const client = await createTestClient({ controllers, dataSource, env: 'production', ...options });
  afterFile(() => client.close());
  return {
    ...client,
    /** A 500 should fail a test with its cause. */
    as(user: object) {
      const own = client.as(user);
      const sound = async (sent: ReturnType<typeof own.get>) => {
        const response = await sent;
        if (response.error) throw response.error;
        return response as typeof response & { context: any };
      };
      return {
        get: (url: string, query?: any) => sound(own.get(url, { query })),
        post: (url: string, form: any = {}) => sound(own.post(url, { form })),
      };
    },
  };
}

export type Visitor = ReturnType<Awaited<ReturnType<typeof clientOf>>['as']>;

/** The labels of the rows of a list. */
export async function listed(visitor: Visitor, url: string, query?: object) {
  const { status, context } = await visitor.get(url, query);
  expect(status).toBe(200);
  return context.rows.map((row: any) => row.label);
}

/** Asks for a bulk action, and confirms it with the form that comes back. */
export async function confirm(
  visitor: Visitor,
  url: string,
  form: object,
  meanwhile?: () => unknown,
) {
  const question = await visitor.post(url, form);
  expect(question.template).toBe('admin/bulk');
  await meanwhile?.();
  const fields: Record<string, string[]> = {};
  for (const [name, value] of question.context.hidden) (fields[name] ??= []).push(value);
  return { question, answer: await visitor.post(url, fields) };
}
