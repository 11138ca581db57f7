import {
  Atomic,
  Chained,
  Context,
  Controller,
  deleteRow,
  FromUrl,
  Get,
  InjectRepository,
  LoginRequired,
  ModelForm,
  paginate,
  Post,
  RateLimit,
  redirect,
  type Reply,
  type RequestView,
  Template,
  View,
} from 'koa-heirloom';
import { Repository } from 'typeorm';
import { type Article, Comment, Event } from '../entities';
import { Articles } from './articles';

const ownComment = FromUrl('commentId')
  .model(Comment)
  .query((query, view: Comments) => query.where(view.subject))
  .check((comment, { ctx }) => comment.author.id === ctx.state.user.id);

/** A view set: the comment pages for anything. A subclass says how to find that thing. */
abstract class Comments extends View {
  subject!: { article: Article } | { event: Event };
  @InjectRepository(Comment) private readonly comments!: Repository<Comment>;
  private form!: ModelForm<Comment>;

  abstract lookUp(...bound: never[]): void;

  @Chained({ from: 'lookUp', path: 'comments' })
  thread(): void {
    this.form = new ModelForm(this, Comment, {
      fields: ['body'],
      fixed: { ...this.subject, author: this.ctx.state.user, written: new Date() },
      overrides: { body: { label: 'Your comment' } },
    });
  }

  @Chained({ from: 'thread', path: '' })
  @Get()
  @Template('comment/list')
  list(): void {}

  @Chained({ from: 'thread', path: '' })
  @Post()
  @LoginRequired()
  @RateLimit({ points: 5, seconds: 60, key: ({ ctx }: RequestView) => ctx.state.user.id })
  @Atomic()
  @Template('comment/list')
  add(): unknown {
    return this.form.handle(async () => {
      await this.form.save();
      return redirect(this.url('.list', {}, { query: { page: 'last' } }), 303);
    });
  }

  @Chained({ from: 'thread', path: ':commentId/delete' })
  @Post()
  @LoginRequired()
  async remove(@ownComment comment: Comment): Promise<Reply> {
    await deleteRow(this, Comment, comment);
    return redirect(this.url('.list'), 303);
  }

  @Context() async thisPage(): Promise<object> {
    const query = this.comments
      .createQueryBuilder('comment')
      .innerJoinAndSelect('comment.author', 'author')
      .where(this.subject);
    const page = await paginate(this, query, { paginateBy: 20 });
    return { ...this.subject, page, form: this.form };
  }
}

@Controller('/')
export class ArticleComments extends Comments {
  @Chained({ from: [Articles, 'item'], path: '' })
  lookUp(): void {
    this.subject = { article: this.context.article as Article };
  }
}

@Controller('/events')
export class EventComments extends Comments {
  @Chained({ path: ':slug' })
  lookUp(@(FromUrl('slug').model(Event, 'urlSlug')) event: Event): void {
    this.subject = { event };
  }
}
