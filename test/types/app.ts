import type Koa from 'koa';
import {
  Controller,
  createApp,
  Get,
  Guard,
  json,
  LoginRequired,
  redirect,
  render,
  Template,
  Use,
  View,
} from 'koa-heirloom';
import { typeOf } from './expect-type';

const timed: Koa.Middleware<{ started: number }> = (ctx, next) => {
  ctx.state.started = 0;
  return next();
};

@Controller('/')
@Use(timed)
@LoginRequired()
@Guard((view: Page) => view.isOpen || redirect('/closed'))
@Template((view: Page) => (view.isOpen ? 'open' : ['closed', 'open']))
export class Page extends View {
  isOpen = true;

  @Get('a') @Guard(async ({ ctx }) => ctx.secure) a() {
    return json({}, { status: 201, headers: { 'X-A': 'b' } });
  }

  // @ts-expect-error a guard has to give a verdict
  @Get('b') @Guard(() => {}) b() {
    return render('b', {}, 404);
  }

  // @ts-expect-error the decorator has to be called
  @Get('c') @LoginRequired c() {}

  // @ts-expect-error an action is a method
  @Get('d') d = () => {};

  untypedUser() {
    typeOf(this.ctx.state.user).is<any>();
  }

  replaceContext() {
    // @ts-expect-error the object is shared, so it is written to and never replaced
    this.context = {};
  }
}

export async function start(): Promise<Koa> {
  const app = await createApp({
    controllers: [Page],
    middleware: [timed],
    context: [{ site: 'x' }, async (ctx) => ({ path: ctx.path })],
  });
  typeOf(app.url([Page, 'a'], {}, { query: { page: 2 } })).is<string>();
  typeOf(app.close()).is<Promise<void>>();
  // @ts-expect-error a route is a class, a pair or a name
  app.url(7);
  // @ts-expect-error no such option
  await createApp({ controllers: [], template: 'x' });
  return app;
}
