import { Context, Controller, FromUrl, ListView, Model, Template, View } from 'koa-heirloom';
import { Person } from '../entities';
import { Activity } from '../services/activity';

@Controller('/people')
@Model(Person, { orderBy: { name: 'ASC' }, paginateBy: 6 })
@Context({ section: 'people' })
export class PersonList extends ListView<Person> {}

@Controller('/people/:id')
@Template('person/detail')
@Context({ section: 'people' })
export class PersonDetail extends View {
  @(FromUrl('id').model(Person)) person!: Person;

  constructor(private readonly activity: Activity) {
    super();
  }

  @Context() async writing(): Promise<object> {
    return { articles: await this.activity.latestArticles(this.person) };
  }
}
