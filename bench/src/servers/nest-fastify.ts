import secureSession from '@fastify/secure-session';
import {
  Body,
  type CanActivate,
  Controller,
  DefaultValuePipe,
  type ExecutionContext,
  ForbiddenException,
  Get,
  Headers,
  Injectable,
  Module,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Redirect,
  Render,
  Req,
  Res,
  UnprocessableEntityException,
  UseGuards,
  type ExceptionFilter,
  type ArgumentsHost,
  Catch,
  UnauthorizedException,
  UseFilters,
} from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import pug from 'pug';
import { Repository } from 'typeorm';
import type { Settings } from '../settings';
import { articleFields, isCrossSite, url } from '../site/by-hand';
import { dataSourceOptions } from '../site/data-source';
import { Article, Comment, Person } from '../site/entities';
import { COOKIE_KEY, GREETING, READER, ROUTES_AFTER, ROUTES_BEFORE } from '../site/pages';
import { TEMPLATES } from '../site/templates';
import { commentsOn, pageOfArticles } from '../site/typeorm-queries';

declare module '@fastify/secure-session' {
  interface SessionData {
    userId: number;
  }
}

type Request = FastifyRequest & { user: Person };

/** The plugin is kept in a scope of its own, so that its hooks cost the other pages nothing. */
let sessions: FastifyInstance;

@Injectable()
class Greeter {
  greet() {
    return GREETING;
  }
}

@Injectable()
class SignedIn implements CanActivate {
  constructor(@InjectRepository(Person) private readonly people: Repository<Person>) {}

  async canActivate(context: ExecutionContext) {
    const request = context.switchToHttp().getRequest<Request>();
    const { session } = sessions.parseCookie(request.headers.cookie ?? '');
    const id = session && sessions.decodeSecureSession(session)?.get('userId');
    const user = id && (await this.people.findOneBy({ id }));
    if (!user) throw new UnauthorizedException();
    request.user = user;
    return true;
  }
}

@Catch(UnauthorizedException)
class ToSignIn implements ExceptionFilter {
  catch(_error: unknown, host: ArgumentsHost) {
    void host.switchToHttp().getResponse<FastifyReply>().redirect('/sign-in', 302);
  }
}

@Controller()
@UseFilters(ToSignIn)
class Pages {
  constructor(
    private readonly greeter: Greeter,
    @InjectRepository(Person) private readonly people: Repository<Person>,
    @InjectRepository(Article) private readonly articles: Repository<Article>,
    @InjectRepository(Comment) private readonly comments: Repository<Comment>,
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

  @Get('feed')
  @UseGuards(SignedIn)
  @Render('article/list')
  feed(
    @Req() { user }: Request,
    @Query('page', new DefaultValuePipe(1), ParseIntPipe) number: number,
  ) {
    return this.list(user, number);
  }

  @Get('mine')
  @UseGuards(SignedIn)
  @Render('article/list')
  mine(
    @Req() { user }: Request,
    @Query('page', new DefaultValuePipe(1), ParseIntPipe) number: number,
  ) {
    return this.list(user, number, user.id);
  }

  @Get('articles/:id/comments')
  @Render('comment/list')
  async thread(@Param('id', ParseIntPipe) id: number) {
    const article = await this.articles.findOneBy({ id });
    if (!article) throw new NotFoundException();
    return { greeting: GREETING, article, commentList: await commentsOn(this.comments, id) };
  }

  @Post(['articles/:id/edit', 'articles/:id/revise'])
  @UseGuards(SignedIn)
  @Redirect('/', 303)
  async save(
    @Req() { user }: Request,
    @Param('id', ParseIntPipe) id: number,
    @Headers('Sec-Fetch-Site') site: unknown,
    @Body() form: unknown,
  ) {
    if (isCrossSite(site)) throw new ForbiddenException();
    if (!(await this.articles.findOneBy({ id, authorId: user.id }))) throw new NotFoundException();
    const fields = articleFields(form);
    if (!fields) throw new UnprocessableEntityException();
    await this.articles.update(id, fields);
    return { url: `/articles/${id}/comments` };
  }

  @Post('sign-in')
  signIn(@Res({ passthrough: true }) reply: FastifyReply) {
    const session = sessions.encodeSecureSession(sessions.createSecureSession({ userId: READER }));
    void reply.header('Set-Cookie', sessions.serializeCookie('session', session));
  }

  private async list(user: Person, number: number, authorId?: number) {
    const [articleList, count] = await pageOfArticles(this.articles, number, authorId);
    return { greeting: GREETING, url, user, articleList, page: { number, count } };
  }
}

function other(path: string) {
  @Controller(path)
  class Other {
    @Get() show() {
      return path;
    }
  }
  return Other;
}

export async function start({ database }: Settings) {
  @Module({
    imports: [
      TypeOrmModule.forRoot(dataSourceOptions(database)),
      TypeOrmModule.forFeature([Person, Article, Comment]),
    ],
    controllers: [...ROUTES_BEFORE.map(other), Pages, ...ROUTES_AFTER.map(other)],
    providers: [Greeter],
  })
  class AppModule {}

  const app = await NestFactory.create<NestFastifyApplication>(AppModule, new FastifyAdapter(), {
    logger: ['error'],
  });
  await app.register(async (scope: FastifyInstance) => {
    await scope.register(secureSession, { key: Buffer.alloc(32, COOKIE_KEY) });
    sessions = scope;
  });
  app.setViewEngine({ engine: { pug }, templates: TEMPLATES, options: { compileDebug: false } });
  await app.listen(0, '127.0.0.1');
  return app.getHttpServer();
}
