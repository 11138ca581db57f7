// Compilers that emit decorator metadata get this file without its @inject tokens.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Context, Controller, FromUrl, mix, Template, View } from 'koa-heirloom';
import * as admin from 'koa-heirloom/admin';
import { createTestClient } from 'koa-heirloom/testing';
import { inject, injectable } from 'tsyringe';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
}

@injectable()
class Greeter {
  greet(person: Person): string {
    return `Hello, ${person.name}`;
  }
}

@Controller('/people/:id')
@Template('person')
class PersonDetail extends View {
  @(FromUrl('id').model(Person)) person!: Person;

  constructor(@inject(Greeter) private readonly greeter: Greeter) {
    super();
  }

  @Context() greeting() {
    return { greeting: this.greeter.greet(this.person) };
  }
}

@Context({ section: 'Staff' })
class InStaff extends View {}

@Controller('/staff/:personId')
class StaffDetail extends mix(InStaff, PersonDetail) {
  @FromUrl('personId') declare person: Person;
}

test('a mixed view binds, injects and renders', async (t) => {
  assert.ok(Object.values(admin).some((each) => typeof each === 'function'));
  const dataSource = new DataSource({
    type: 'better-sqlite3',
    database: ':memory:',
    entities: [Person],
    synchronize: true,
  });
  const client = await createTestClient({ controllers: [StaffDetail], dataSource, templates: '.' });
  t.after(() => client.close());
  const person = await dataSource.manager.save(Person, { name: 'Ada' });

  const page = await client.get(client.app.url(StaffDetail, { person }));

  assert.deepEqual(
    [page.url, page.text, page.template, page.queries.length],
    ['/staff/1', 'Staff: Hello, Ada', 'person', 1],
  );
  // @ts-expect-error The types must have come through, and not as `any`.
  void page.missing;
});
