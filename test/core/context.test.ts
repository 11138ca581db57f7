import {
  Context,
  Controller,
  FromUrl,
  Get,
  Guard,
  mix,
  redirect,
  render,
  Template,
  View,
} from 'koa-heirloom';
import { serve } from '../support/serve';

test('each source overrides those before it', async () => {
  const from = (source: string, keys: string) =>
    Object.fromEntries([...keys].map((key) => [key, source]));
  @Controller('/:word')
  @Template('page')
  @Context(from('class', 'cdefg'))
  class Page extends View {
    @FromUrl('word') b!: string;
    @FromUrl('word') c!: string;
    @Context() async more() {
      return from('method', 'defg');
    }
    @Context(from('action', 'efg'))
    override get() {
      Object.assign(this.context, from('written', 'fg'));
      return from('returned', 'g');
    }
  }
  const { request } = await serve([Page], {
    context: [from('object', 'zab'), async () => from('function', 'abcdefg')],
    pug: { page: '= [z, a, b, c, d, e, f, g].join(" ")' },
  });
  await request.get('/bound').expect('object function bound class method action written returned');
});

test('every class of a diamond contributes once, and the first in the order wins', async () => {
  const calls: string[] = [];
  @Context({ fixed: 'base', gone: 'base' })
  class Base extends View {
    @Context() extra(): object {
      calls.push('base');
      return { base: 1, who: 'base' };
    }
  }
  class Left extends Base {
    override extra() {
      calls.push('left');
      return { left: 1, who: 'left', gone: undefined };
    }
  }
  @Context({ fixed: 'right' })
  class Right extends Base {
    @Context() override async extra() {
      calls.push('right');
      return { right: 1, who: 'right' };
    }
  }
  @Controller('/')
  @Template('page')
  class Page extends mix(Left, Right) {}

  const page = '= [base, left, right, who, fixed, "gone" in locals].join(" ")';
  const { request } = await serve([Page], { pug: { page } });
  await request.get('/').expect('1 1 1 left right false');
  expect(calls).toEqual(['base', 'right', 'left']);
});

test('no request can change fixed context for another', async () => {
  const fixed = () => ({ list: [{ n: 0 }], map: new Map([['k', [0]]]), day: new Date(0) });
  @Controller('/')
  @Template('page')
  @Context({ mine: fixed() })
  class Page extends View {}

  const page = `each it in [mine, apps]
  - it.list[0].n++; it.list.push(1); it.map.get('k').push(1); it.day.setTime(+it.day + 1)
  | #{it.list[0].n}#{it.list.length}#{it.map.get('k').length}#{+it.day};`;
  const { request } = await serve([Page], { context: { apps: fixed() }, pug: { page } });
  await request.get('/').expect('1221;1221;');
  await request.get('/').expect('1221;1221;');
});

test("instances of the user's classes, and circular values, arrive whole", async () => {
  class Prices extends Map<string, number> {
    total() {
      return [...this.values()].reduce((a, b) => a + b);
    }
  }
  const circle: any = { name: 'circle' };
  circle.self = circle;
  @Controller('/')
  @Template('page')
  @Context({ prices: new Prices([['a', 3]]), circle })
  class Page extends View {}
  const page = '| #{prices.total()} #{circle.self.self.name}';
  await (await serve([Page], { pug: { page } })).request.get('/').expect('3 circle');
});

test('context is worked out only if something is rendered', async () => {
  const calls: string[] = [];
  @Controller('/')
  class Page extends View {
    @Context() costly() {
      calls.push('method');
    }
    @Get('json') data() {
      return { a: 1 };
    }
    @Get('away') @Template('page') away() {
      return redirect('/');
    }
    @Get('page') page() {
      return render('page');
    }
  }
  const { request } = await serve([Page], {
    context: () => void calls.push('app'),
    pug: { page: '| page' },
  });
  await request.get('/json').expect({ a: 1 });
  await request.get('/away').expect(302);
  expect(calls).toEqual([]);
  await request.get('/page').expect('page');
  expect(calls).toEqual(['app', 'method']);
});

test('a page that a guard renders skips the methods that count on bindings', async () => {
  @Controller('/:word')
  @Context({ site: 'site' })
  @Guard(() => render('closed', {}, 423))
  class Page extends View {
    @FromUrl('word') word!: string;
    @Context() upper() {
      return { upper: this.word.toUpperCase() };
    }
    override get() {}
  }
  const { request } = await serve([Page], { pug: { closed: '| #{site} is closed' } });
  await request.get('/x').expect(423, 'site is closed');
});

test('templates get view, url and user; getters are lazy', async () => {
  @Controller('/')
  @Template('page')
  class Page extends View {
    override readonly context = { first: 'field' };
    get unused(): never {
      throw new Error('not asked for');
    }
    twice(n: number) {
      return n * 2;
    }
  }
  const { request } = await serve([Page], {
    user: () => ({ name: 'Ada' }),
    pug: { page: '| #{view.twice(4)} #{url("Page")} #{user.name} #{first}' },
  });
  await request.get('/').expect('8 / Ada field');
});

test("context is never Pug's options, and cannot replace its internals", async () => {
  const values = {
    ...JSON.parse('{"__proto__": {"injected": "yes"}}'),
    ...{ pretty: true, self: true, cache: true, doctype: 'xml', filename: 'f', basedir: '/' },
    ...{ pug: null, pug_html: 'x', pug_mixins: null, pug_interp: 'x', locals: null },
    ...{ pug_debug_line: 'x', locals_for_with: null, $$obj: null, block: 'x', attributes: 'x' },
    word: '<b>',
  };
  @Controller('/')
  @Template('page')
  class Page extends View {
    override get() {
      return values;
    }
  }
  const page = `doctype html
mixin item
  li&attributes(attributes)
    block
ul
  each n in [1]
    +item(title=word)= [word, filename, pretty, injected].join()
br`;
  for (const env of ['development', 'production']) {
    const { request } = await serve([Page], { env, pug: { page } });
    await request
      .get('/')
      .expect('<!DOCTYPE html><ul><li title="&lt;b&gt;">&lt;b&gt;,f,true,</li></ul><br>');
  }
});
