import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { Controller, Get, json, mix, Template, View } from 'koa-heirloom';
import { injectable } from 'tsyringe';
import { serve } from '../support/serve';

describe('super', () => {
  test('lets a mixin wrap a view that it has never heard of, and changes neither', async () => {
    class AsJson extends View {
      override async get() {
        const result = await super.get();
        return this.ctx.query.json ? json({ wrapped: result ?? null }) : result;
      }
    }
    @Controller('/detail')
    @Template('page')
    class Detail extends View {
      override async get() {
        await null;
        return { word: 'detail' };
      }
    }
    @Controller('/both')
    class Both extends mix(AsJson, Detail) {}
    @Controller('/alone')
    class Alone extends AsJson {}

    const { request } = await serve([Detail, Both, Alone], { pug: { page: '| #{word}' } });
    await request.get('/both?json=1').expect({ wrapped: { word: 'detail' } });
    await request.get('/both').expect('detail');
    await request.get('/detail?json=1').expect('detail');
    await request.get('/alone?json=1').expect({ wrapped: null });
  });

  test('reaches getters, setters, symbols and methods of another name', () => {
    const key = Symbol('key');
    class Base extends View {
      stored = '';
      get label() {
        return `base${this.stored}`;
      }
      set label(value) {
        this.stored = value;
      }
      [key]() {
        return 'base';
      }
    }
    class Left extends Base {
      override get label() {
        return `left ${super.label}`;
      }
      override set label(value) {
        super.label = `${value}L`;
      }
      override [key]() {
        return `left ${super[key]()}`;
      }
    }
    class Right extends Base {
      override get label() {
        return `right ${super.label}`;
      }
      override set label(value) {
        super.label = `${value}R`;
      }
      override [key]() {
        return `right ${super[key]()}`;
      }
      only() {
        return 'only';
      }
    }
    class Asking extends View {
      // prettier-ignore
      ask() {
        return super
          // @ts-expect-error it is in a class that this one does not know
          .only();
      }
    }
    const view = new (mix(Asking, Left, Right))();
    view.label = '-';
    expect([view.label, view[key](), view.ask()]).toEqual([
      'left right base-LR',
      'left right base',
      'only',
    ]);
    expect(new Left().label).toBe('left base');
  });

  test('gives a base that is used alone no new members', () => {
    class Wrapper extends View {
      override get() {
        return super.get();
      }
    }
    class Other extends View {
      only() {}
    }
    expect('only' in new (mix(Wrapper, Other))()).toBe(true);
    expect('only' in new Wrapper()).toBe(false);
  });

  test('keeps to its own instance while calls on several are interleaved', async () => {
    class Step extends View {
      async run(): Promise<string> {
        return '';
      }
    }
    const step = (name: string) =>
      class extends Step {
        override async run() {
          await new Promise(setImmediate);
          return name + (await super.run());
        }
      };
    const [A, B, C] = ['a', 'b', 'c'].map(step);
    const views = [mix(A, B, C), mix(C, B, A), mix(B, A), B].map((Each) => new Each());
    expect(await Promise.all(views.map((view) => view.run()))).toEqual(['abc', 'cba', 'ba', 'b']);
  });
});

describe('construction', () => {
  @injectable()
  class Mail {
    name = 'mail';
  }
  @injectable()
  class Clock {
    name = 'clock';
  }

  test('gives each constructor of a diamond its own dependencies, once', async () => {
    @injectable()
    class Base extends View {
      runs: string[] = [];
      constructor(mail: Mail) {
        super();
        this.runs.push(`base ${mail.name}`);
      }
    }
    @injectable()
    class Left extends Base {
      constructor(clock: Clock, mail: Mail) {
        super(mail);
        this.runs.push(`left ${clock.name}`);
      }
    }
    class Right extends Base {
      count = this.runs.push('right');
    }
    @injectable()
    class Other extends View {
      #clock: Clock;
      constructor(clock: Clock) {
        super();
        this.#clock = clock;
      }
      other = () => this.#clock.name;
    }
    @Controller('/')
    class Page extends mix(Left, Right, Other) {
      constructor(readonly own: Mail) {
        super();
      }
      override get() {
        return [...this.runs, this.other(), this.own.name];
      }
    }
    @Controller('/sub')
    class Sub extends Page {}

    const { request } = await serve([Page, Sub]);
    const expected = ['base mail', 'right', 'left clock', 'clock', 'mail'];
    await request.get('/').expect(expected);
    await request.get('/sub').expect(expected);
  });

  test('hands the arguments of super() to the first base, also inside another mix', () => {
    class Named extends View {
      constructor(readonly name: string) {
        super();
      }
    }
    class Empty extends View {}
    class Fixed extends mix(Named, Empty) {
      constructor() {
        super('fixed');
      }
    }
    class Before extends View {}
    expect(new Fixed().name).toBe('fixed');
    expect(new (mix(Before, Fixed))().name).toBe('fixed');
  });

  test('lets a field initialiser construct another mixed class', () => {
    class A extends View {
      a = 1;
    }
    class B extends View {
      b = 2;
    }
    class Holder extends View {
      inner = new (mix(A, B))();
    }
    expect(new (mix(A, Holder, B))()).toMatchObject({ a: 1, b: 2, inner: { a: 1, b: 2 } });
  });

  test('inherits static members, of which the first listed wins', () => {
    class A extends View {
      static kind = 'a';
    }
    class B extends View {
      static kind = 'b';
      static describe() {
        return this.kind;
      }
    }
    class Both extends mix(A, B) {}
    expect(Both.describe()).toBe('a');
    Both.kind = 'both';
    expect([A.kind, B.kind, Both.describe()]).toEqual(['a', 'b', 'both']);
  });
});

describe('classes that do not extend View', () => {
  class Counter {
    #count = 0;
    label = 'counter';
    next() {
      return ++this.#count;
    }
  }
  class Labelled {
    label = 'labelled';
    readLater = () => this.label;
  }
  class Titled extends View {
    label = 'titled';
  }

  test('keep their place in the order for fields', () => {
    expect(new (mix(Labelled, Counter))().label).toBe('labelled');
    expect(new (mix(Counter, Labelled))().label).toBe('counter');
    expect(new (mix(Labelled, Titled))().label).toBe('labelled');
    expect(new (mix(Titled, Labelled))().label).toBe('titled');
  });

  test('keep #private members and closures working', () => {
    const view = new (mix(Labelled, Titled, Counter))();
    view.label = 'changed';
    expect([view.next(), view.next(), view.readLater()]).toEqual([1, 2, 'changed']);
  });

  test('bring their actions, and may declare what View provides', async () => {
    class Where {
      ctx!: any;
      @Get('where') where() {
        return this.ctx.path;
      }
    }
    @Controller('/')
    class Page extends mix(Where, Titled, EventEmitter) {
      @Get('heard') heard() {
        return { heard: this.on('x', () => {}).emit('x') };
      }
    }
    const { request } = await serve([Page]);
    await request.get('/where').expect('/where');
    await request.get('/heard').expect({ heard: true });
  });

  test('may not skip the bases after them, as a stream of Node would', () => {
    expect(() => new (mix(Readable, Titled))()).toThrow(/Readable does not call super\(\)/);
  });

  test('are refused if two need to allocate the instance', () => {
    class Secret {
      #$value = 1;
      read = () => this.#$value;
    }
    expect(() => mix(Counter, Secret)).toThrow(/Counter and Secret.*Let them extend View/);
  });
});
