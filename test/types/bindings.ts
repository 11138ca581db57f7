import { Chained, Controller, FromUrl, Get, redirect, View } from 'koa-heirloom';
import { EntitySchema } from 'typeorm';
import { typeOf } from './expect-type';

class Person {
  id!: number;
  name!: string;
}

class Article {
  id!: number;
  title!: string;
  author!: Person;
}

interface Tag {
  label: string;
}
const Tag = new EntitySchema<Tag>({ name: 'Tag', columns: {} });

export class Properties extends View {
  @FromUrl('x') text!: string;
  @(FromUrl('x').int()) count!: number;
  @(FromUrl('x').int().default(1)) page!: number;
  @(FromUrl('x').model(Person)) person!: Person;
  @(FromUrl('x').model(Person).optional()) maybe?: Person;
  @(FromUrl('x').model(Tag, 'label')) tag!: Tag;
  @(FromUrl('x').resolve(async (text) => (text ? new Date(text) : null))) day!: Date;
  @(FromUrl('x').model(Article).within('author').with('author.groups')) post!: Article;

  // @ts-expect-error a Person is not an Article
  @(FromUrl('x').model(Person)) wrongEntity!: Article;
  // @ts-expect-error a Person is not text
  @(FromUrl('x').model(Person)) notText!: string;
  // @ts-expect-error the calls after model() keep its type
  @(FromUrl('x').model(Person).withDeleted().optional()) stillWrong?: Article;
  // @ts-expect-error a schema's rows are typed too
  @(FromUrl('x').model(Tag)) wrongSchema!: Person;
  // @ts-expect-error a number is not text
  @(FromUrl('x').int()) digits!: string;
  // @ts-expect-error a Date is not text
  @(FromUrl('x').resolve((text) => new Date(text))) wrongResult!: string;
}

export class Moved extends Properties {
  @FromUrl('y') declare person: Person;
  @(FromUrl<Article>('y').check((article) => article.title !== '')) declare post: Article;
}

@Controller('/')
export class Parameters extends View {
  @Chained({ path: ':id' })
  link(@(FromUrl('id').model(Person)) person: Person, @FromUrl('id') id: string) {
    this.context.person = { person, id };
  }

  @Get(':id')
  inferredResult(@(FromUrl('id').model(Person).optional()) person?: Person) {
    return { person, self: this.url([Parameters, 'inferredResult']) };
  }

  override get(@(FromUrl('page').int()) page = 1) {
    return { page };
  }

  @Get(':id')
  // @ts-expect-error a Person is not an Article
  wrong(@FromUrl('id') _id: string, @(FromUrl('id').model(Person)) _article: Article) {}
}

// @ts-expect-error no such column
FromUrl('x').model(Person, 'nmae');
// @ts-expect-error no such relation
FromUrl('x').model(Article).within('writer');
// @ts-expect-error no such relation
FromUrl('x').model(Article).with('author', 'comments');
// @ts-expect-error orElse needs a reply
FromUrl('x').orElse(() => '/login');

FromUrl('x')
  .model(Article)
  .query((builder) => {
    typeOf(builder.getOne().then((row) => row?.title)).is<Promise<string | undefined>>();
  })
  .check((article, view: Properties) => {
    typeOf(article).is<Article>();
    return article.author.id === view.person.id;
  })
  .orElse((view) => redirect(view.url('Home')));
