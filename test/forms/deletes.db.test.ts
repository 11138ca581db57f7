import {
  Atomic,
  Controller,
  deleteRow,
  DeleteView,
  Model,
  ModelViewSet,
  Post,
  Template,
  View,
} from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import {
  AfterSoftRemove,
  BeforeRemove,
  ChildEntity,
  Column,
  type DataSource,
  DeleteDateColumn,
  Entity,
  EntitySchema,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { clientOf } from '../admin/newsroom';
import { driver, openDatabase } from '../support/database';

let heard: unknown[] = [];

@Entity()
class Category {
  @PrimaryColumn('int') id!: number;
}

@Entity()
class Label {
  @PrimaryColumn('int') id!: number;
  @ManyToMany(() => Story, (story) => story.labels, { onDelete: 'NO ACTION' }) stories!: Story[];
}

@Entity()
class Story {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Category, { cascade: true, onDelete: 'CASCADE' }) category!: Category;
  @ManyToMany(() => Label, (label) => label.stories, { cascade: true })
  @JoinTable()
  labels!: Label[];
  @BeforeRemove() leaving() {
    heard.push(['leaving', this.id, this.category?.id]);
  }
}

@Entity()
class Folder {
  @PrimaryColumn('int') id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => Folder, { cascade: true }) parent!: Folder | null;
  @OneToMany(() => Folder, (folder) => folder.parent) children!: Folder[];
  @AfterSoftRemove() left() {
    heard.push(['left', this.id, this.parent?.id, Number(this.deletedAt) > 0]);
  }
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Animal {
  @PrimaryColumn('int') id!: number;
}
@ChildEntity()
class Cat extends Animal {
  @ManyToMany(() => Label) @JoinTable() labels!: Label[];
  @BeforeRemove() hiss() {
    heard.push(['hiss', this.id]);
  }
}
@ChildEntity()
class Dog extends Animal {}

const trees = (['nested-set', 'closure-table', 'materialized-path'] as const).map((type, n) => {
  class Node {
    @PrimaryGeneratedColumn() id!: number;
    @Column('varchar') name!: string;
    @TreeParent({ onDelete: 'CASCADE' }) parent!: Node;
    @TreeChildren({ cascade: true }) children!: Node[];
  }
  Object.defineProperty(Node, 'name', { value: `Node${n}` });
  Entity()(Node);
  Tree(type)(Node);
  return [type, Node] as const;
});

let dataSource: DataSource;
beforeAll(async () => {
  const nodes = trees.map(([, Node]) => Node);
  dataSource = await openDatabase([Category, Label, Story, Folder, Animal, Cat, Dog, ...nodes]);
});
beforeEach(async () => {
  heard = [];
  dataSource.subscribers.length = 0;
  await dataSource.createQueryBuilder().update(Folder).set({ parent: null }).execute();
  for (const entity of [Story, Animal, Label, Category, Folder]) {
    await dataSource.createQueryBuilder().delete().from(entity).execute();
  }
});

const ids = async (entity: any) =>
  (await dataSource.manager.find<any>(entity, { order: { id: 'ASC' } })).map(({ id }) => id);

const WAYS = ['DeleteView', 'ModelViewSet', 'deleteRow', 'admin'];

/** A client of an app in which each of the four ways deletes rows that have these relations loaded. */
async function deleting(entity: any, relations: any[] = [], source = dataSource) {
  @Controller('/DeleteView/:id/delete')
  @Template('heirloom/view-set/confirm-delete')
  @Model<any>(entity, { relations, successUrl: '/' })
  class One extends DeleteView {}

  @Controller('/ModelViewSet')
  @Model<any>(entity, { relations, fields: [] })
  class Many extends ModelViewSet {}

  @Controller('/deleteRow/:id/delete')
  class Own extends View {
    @Post() @Atomic() async post() {
      const row = await source.manager.findOneOrFail<any>(entity, {
        where: { id: Number(this.params.id) },
        relations: Object.fromEntries(relations.map((name) => [name, true])),
      });
      await deleteRow(this, entity, row);
      this.ctx.status = 303;
    }
  }
  const site = new AdminSite({ path: '/', access: () => true });
  site.register(entity, { slug: 'admin', relations });
  const controllers = [One, Many, Own, ...site.controllers];
  return (await clientOf(source, [], { controllers })).as({});
}

describe.each(WAYS)('through %s', (way) => {
  const remove = async (entity: any, id: number, relations?: string[]) =>
    expect((await (await deleting(entity, relations)).post(`/${way}/${id}/delete`)).status).toBe(
      303,
    );

  test('loaded relations stay, and listeners and subscribers see them', async () => {
    const shared = { category: { id: 5 }, labels: [{ id: 7 }] };
    await dataSource.manager.save(Story, { id: 1, ...shared });
    await dataSource.manager.save(Story, { id: 2, ...shared });
    dataSource.subscribers.push({
      listenTo: () => Story,
      beforeRemove: ({ entity, databaseEntity }) =>
        void heard.push([entity.category.id, databaseEntity.labels]),
      afterRemove: async ({ entityId, manager }) =>
        void heard.push([entityId, await manager.count(Story)]),
    });
    await remove(Story, 1, ['category', 'labels']);
    expect([await ids(Story), await ids(Category), await ids(Label)]).toEqual([[2], [5], [7]]);
    expect(heard).toEqual([
      ['leaving', 1, 5],
      [5, [{ id: 7 }]],
      [1, 1],
    ]);
  });

  test('a soft delete marks one row, and changes no other', async () => {
    for (const id of [1, 2, 3, 4]) {
      await dataSource.manager.insert(Folder, {
        id,
        parent: id > 1 ? { id: Math.min(id - 1, 2) } : null,
      });
    }
    await dataSource.manager.softDelete(Folder, 4);
    await remove(Folder, 2, ['parent', 'children']);
    expect(await ids(Folder)).toEqual([1, 3]);
    const all = await dataSource.manager.find(Folder, {
      withDeleted: true,
      loadRelationIds: { relations: ['parent'] },
      order: { id: 'ASC' },
    });
    expect(all.map(({ parent }) => parent)).toEqual([null, 1, 2, 2]);
    expect(heard).toEqual([['left', 2, 1, true]]);
  });

  test("the parent in table inheritance runs the listeners of each row's own class", async () => {
    const { manager } = dataSource;
    await manager.insert(Label, { id: 7 });
    await manager.save(manager.create(Cat, { id: 1, labels: [{ id: 7 }] }));
    await manager.save(manager.create(Dog, { id: 2 }));
    await manager.save(manager.create(Animal, { id: 3 }));
    for (const id of [1, 2, 3]) await remove(Animal, id);
    expect([await ids(Animal), heard]).toEqual([[], [['hiss', 1]]]);
  });

  test('a row with 1,200 links goes, from either side', async () => {
    const many = Array.from({ length: 1200 }, (_, n) => n + 1);
    const values = (row: (id: number) => string) => many.map(row).join();
    for (const table of ['story', 'label']) {
      await dataSource.query(`INSERT INTO ${table} (id) VALUES ${values((id) => `(${id})`)}`);
    }
    await dataSource.query(`INSERT INTO story_labels_label VALUES ${values((id) => `(1, ${id})`)}`);
    await dataSource.query(
      `INSERT INTO story_labels_label VALUES ${values((id) => (id > 1 ? `(${id}, 1)` : '(2, 2)'))}`,
    );
    await remove(Story, 1);
    await remove(Label, 1);
    expect(await dataSource.query('SELECT * FROM story_labels_label')).toEqual([
      { storyId: 2, labelId: 2 },
    ]);
  });

  test.each(trees)('a %s tree stays sound', async (_, Node) => {
    const nodes = dataSource.getTreeRepository(Node);
    await nodes.createQueryBuilder().delete().execute();
    const add = (name: string, parent?: any) => nodes.save(nodes.create({ name, parent }));
    const root = await add('root');
    const branch = await add('branch', root);
    await add('leaf', branch);
    const other = await add('other', root);
    await remove(Node, branch.id, ['parent', 'children']);
    await add('new', other);
    const names = (await nodes.findDescendants(root)).map(({ name }) => name);
    expect(names.sort()).toEqual(['new', 'other', 'root']);
  });
});

// MariaDB refuses to create such a key.
(driver === 'mariadb' ? describe.skip : describe)('ON DELETE SET NULL on a NOT NULL key', () => {
  const columns = { id: { type: 'int', primary: true } } as const;
  const Team = new EntitySchema<any>({ name: 'Team', columns });
  const Player = new EntitySchema<any>({
    name: 'Player',
    columns,
    relations: {
      team: { type: 'many-to-one', target: 'Team', nullable: false, onDelete: 'SET NULL' },
    },
  });

  test('blocks the delete, and the response says what is in the way', async () => {
    const source = await openDatabase([Team, Player]);
    await source.manager.insert(Team, { id: 1 });
    await source.manager.insert(Player, { id: 1, team: { id: 1 } });
    const client = await deleting(Team, [], source);
    const { context, text } = await client.get('/admin/1/delete');
    expect(context.consequences).toMatchObject({
      blocking: [{ summary: '1 player' }],
      unlinked: [],
    });
    expect(text).toContain('cannot be deleted');
    for (const way of WAYS) {
      const refused = await client.post(`/${way}/1/delete`);
      expect([refused.status, refused.text]).toEqual([409, expect.stringContaining('player')]);
    }
    expect(await source.manager.count(Team)).toBe(1);
  });
});
