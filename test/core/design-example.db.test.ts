import { Context, Controller, FromUrl, mix, mro, Template, View } from 'koa-heirloom';
import { injectable } from 'tsyringe';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { openDatabase } from '../support/database';
import { serve } from '../support/serve';

@Entity()
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
class Event {
  @PrimaryGeneratedColumn() id!: number;
  @Column() urlSlug!: string;
}

@injectable()
class Greeter {
  greet(person: Person) {
    return `Hello, ${person.name}`;
  }
}

@Controller('/people/:id')
@Template('person/detail')
@Context({ section: 'people' })
class PersonDetail extends View {
  @(FromUrl('id').model(Person)) person!: Person;
  constructor(private readonly greeter: Greeter) {
    super();
  }
  @Context() greeting() {
    return { greeting: this.greeter.greet(this.person) };
  }
}

@Controller('/events/:slug')
@Template('event/detail')
class EventDetail extends View {
  @(FromUrl('slug').model(Event, 'urlSlug')) event!: Event;
}

@Controller('/events/:slug/people/:personId')
@Template('event/person')
class EventForPerson extends mix(EventDetail, PersonDetail) {
  @FromUrl('personId') declare person: Person;
}

test('a page mixed from two others has the lookups, services and context of both', async () => {
  const dataSource = await openDatabase([Person, Event]);
  const person = await dataSource.manager.save(Person, { name: '<Ada>' });
  const event = await dataSource.manager.save(Event, { urlSlug: 'launch' });
  const { app, request } = await serve([PersonDetail, EventDetail, EventForPerson], {
    dataSource,
    pug: {
      'person/detail': '| #{greeting}',
      'event/detail': '| #{event.urlSlug}',
      'event/person': '| #{section}: #{greeting} at #{event.urlSlug}',
    },
  });

  expect(mro(EventForPerson)).toEqual([EventForPerson, EventDetail, PersonDetail, View]);
  expect(app.url(EventForPerson, { event, person })).toBe('/events/launch/people/1');
  await request.get('/events/launch/people/1').expect(200, 'people: Hello, &lt;Ada&gt; at launch');
  await request.get('/people/1').expect(200, 'Hello, &lt;Ada&gt;');
  await request.get('/events/launch').expect(200, 'launch');
  await request.get('/events/launch/people/2').expect(404);
});
