import {
  Controller,
  DefaultValuePipe,
  Get,
  Injectable,
  Module,
  NotFoundException,
  Param,
  ParseIntPipe,
  Query,
  Render,
  Scope,
} from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Article, Person } from '../site/entities';
import { GREETING, PAGE_SIZE, ROUTES_AFTER, ROUTES_BEFORE } from '../site/pages';

function other(path: string) {
  @Controller(path)
  class Other {
    @Get() show() {
      return path;
    }
  }
  return Other;
}

/** The application that NestJS serves on either platform. */
export function nestModule({ database, requestScoped }: Settings) {
  @Injectable({ scope: requestScoped ? Scope.REQUEST : Scope.DEFAULT })
  class Greeter {
    greet() {
      return GREETING;
    }
  }

  @Controller()
  class Pages {
    constructor(
      private readonly greeter: Greeter,
      @InjectRepository(Person) private readonly people: Repository<Person>,
      @InjectRepository(Article) private readonly articles: Repository<Article>,
    ) {}

    @Get('about')
    @Render('about')
    about() {
      return { greeting: this.greeter.greet() };
    }

    @Get('people/:personId/articles/:articleId')
    @Render('article/detail')
    async detail(
      @Param('personId', ParseIntPipe) personId: number,
      @Param('articleId', ParseIntPipe) id: number,
    ) {
      const person = await this.people.findOneBy({ id: personId });
      if (!person) throw new NotFoundException();
      const article = await this.articles.findOneBy({ id, authorId: person.id });
      if (!article) throw new NotFoundException();
      return { greeting: this.greeter.greet(), person, article };
    }

    @Get('articles')
    @Render('article/list')
    async list(@Query('page', new DefaultValuePipe(1), ParseIntPipe) number: number) {
      const [articleList, count] = await this.articles.findAndCount({
        order: { id: 'DESC' },
        skip: (number - 1) * PAGE_SIZE,
        take: PAGE_SIZE,
      });
      return { greeting: this.greeter.greet(), articleList, page: { number, count } };
    }
  }

  @Module({
    imports: [
      TypeOrmModule.forRoot(dataSourceOptions(database)),
      TypeOrmModule.forFeature([Person, Article]),
    ],
    controllers: [...ROUTES_BEFORE.map(other), Pages, ...ROUTES_AFTER.map(other)],
    providers: [Greeter],
  })
  class AppModule {}

  return AppModule;
}
