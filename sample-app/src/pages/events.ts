import { Context, Controller, FromUrl, ListView, mix, Model, Template, View } from 'koa-heirloom';
import { Event, type Person } from '../entities';
import { PersonDetail } from './people';

@Controller('/events')
@Model(Event, { orderBy: { startsAt: 'ASC' }, paginateBy: 6 })
@Context({ section: 'events' })
export class EventList extends ListView<Event> {}

@Controller('/events/:slug')
@Template('event/detail')
@Context({ section: 'events' })
export class EventDetail extends View {
  @(FromUrl('slug').model(Event, 'urlSlug').with('group', 'guests')) event!: Event;
}

/** Has the lookups, services and context of both its bases. */
@Controller('/events/:slug/people/:personId')
@Template('event/person')
export class EventForPerson extends mix(EventDetail, PersonDetail) {
  @FromUrl('personId') declare person: Person;

  get isGoing(): boolean {
    return this.event.guests.some(({ id }) => id === this.person.id);
  }
}
