import { readFileSync } from 'node:fs';
import path from 'node:path';
import * as heirloom from 'koa-heirloom';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import ts from 'typescript';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
class Group {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToMany(() => Person) @JoinTable() members!: Person[];
}

/** The classes of the README's first sample. */
function readmeControllers() {
  const readme = readFileSync(path.join(__dirname, '../../README.md'), 'utf8');
  const [, source] = /```ts\n(.*?)```/s.exec(readme)!;
  const code = ts.transpile(source, {
    target: ts.ScriptTarget.ES2022,
    experimentalDecorators: true,
  });
  const given = { ...heirloom, Person, Group };
  const run = new Function(...Object.keys(given), `${code}; return [PersonDetail, PersonGroups];`);
  return run(...Object.values(given));
}

test('the README’s example does what its comments say', async () => {
  const dataSource = await openDatabase([Person, Group]);
  const [ada, bo] = await dataSource.manager.save(Person, [{ name: 'Ada' }, { name: 'Bo' }]);
  await dataSource.manager.save(Group, [
    { name: 'Chess', members: [ada, bo] },
    { name: 'Choir', members: [bo] },
  ]);
  const { request } = await serve(readmeControllers(), {
    dataSource,
    user: (ctx) => ctx.get('User'),
    pug: {
      'person/detail': '= person.name',
      'person/groups': '| #{person.name}: #{groupList.map(({ name }) => name)} (#{page.count})',
    },
  });

  await request.get('/people/1').expect(200, 'Ada');
  await request.get('/people/3').expect(404);
  await request.get('/people/1/groups').expect(401);
  await request.get('/people/1/groups').set('User', 'x').expect(200, 'Ada: Chess (1)');
  await request.get('/people/2/groups').set('User', 'x').expect(200, 'Bo: Chess,Choir (2)');
  await request.get('/people/2/groups?q=choir').set('User', 'x').expect(200, 'Bo: Choir (1)');
});
