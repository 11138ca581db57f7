import {
  Column,
  type DataSource,
  Entity,
  PrimaryColumn,
  Tree,
  TreeChildren,
  TreeParent,
} from 'typeorm';
import { openDatabase } from '../support/database';
import { editor } from './editor';

function nodeOf(kind: any) {
  @Entity('node')
  @Tree(kind)
  class Node {
    @PrimaryColumn({ length: 10 }) code!: string;
    @Column({ default: '' }) name!: string;
    @Column('varchar', { length: 10, nullable: true }) parentCode!: string | null;
    @TreeParent() parent!: Node | null;
    @TreeChildren() children!: Node[];
  }
  return Node;
}

describe.each(['closure-table', 'materialized-path', 'nested-set', 'adjacency-list'])(
  'a %s',
  (kind) => {
    const Node = nodeOf(kind);
    let dataSource: DataSource;

    const plant = async (parent: string) => {
      dataSource = await openDatabase([Node]);
      const site = await editor(dataSource, Node, {
        fields: ['code', 'name', parent],
        successUrl: '/:code',
      });
      for (const [code, above] of ['r', 'ar', 'ba', 'cb', 'dr']) {
        expect((await site.save('new', { code: code!, [parent]: above ?? '' })).status).toBe(303);
      }
      return site;
    };
    /** A node's ancestors, by TypeORM's own bookkeeping where it has any. */
    const ancestors = async (code: string) => {
      const nodes = await dataSource.manager.find(Node);
      const line = nodes.filter((each) => each.code === code);
      for (const { parentCode } of line)
        line.push(...nodes.filter((each) => each.code === parentCode));
      const found =
        kind === 'adjacency-list'
          ? line
          : await dataSource.getTreeRepository(Node).findAncestors(line[0]!);
      return found
        .map((each) => each.code)
        .sort()
        .join('');
    };

    test.each(['parent', 'parentCode'])(
      'grows and moves by %s, but never in a circle',
      async (parent) => {
        const { save } = await plant(parent);
        expect(await ancestors('c')).toBe('abcr');
        for (const below of ['a', 'b', 'c']) {
          expect((await save('a', { [parent]: below })).errors).toEqual({
            [parent]: ['This would put the node below itself. Choose another parent.'],
          });
        }
        expect((await save('b', { [parent]: 'd', name: 'Moved' })).status).toBe(303);
        expect(await ancestors('c')).toBe('bcdr');
        expect((await save('new', { code: 'c', [parent]: 'r' })).errors).toHaveProperty('code');

        const oneRoot = { [parent]: ['Only one node may be without a parent. Choose one.'] };
        for (const [page, edits] of [
          ['new', { code: 'e' }],
          ['d', { [parent]: '' }],
        ] as const) {
          expect((await save(page, edits)).errors).toEqual(
            kind === 'nested-set' ? oneRoot : undefined,
          );
        }
      },
    );

    test('takes only one of two moves that would make a circle together', async () => {
      const { request } = await plant('parent');
      const moves = [
        request.post('/a').send({ parent: 'd' }),
        request.post('/d').send({ parent: 'a' }),
      ];
      const statuses = (await Promise.all(moves)).map(({ status }) => status).sort();
      expect(statuses).toEqual([303, expect.any(Number)]);
      expect([409, 422]).toContain(statuses[1]);
      expect(await dataSource.manager.countBy(Node, { parentCode: 'r' })).toBe(1);
    });
  },
);
