import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from '@swc/core';
import * as heirloom from 'koa-heirloom';
import * as tsyringe from 'tsyringe';
import ts from 'typescript';
import { scratchFolder } from '../support/cleanup';
import { serve } from '../support/serve';
import * as community from './community';

const BARE = `
import { Controller, FromUrl, Get, Inject, mix, View } from 'koa-heirloom';
import { injectable } from 'tsyringe';
import { Article, User } from './community';

class Greeter { word = 'Hello'; }

@injectable()
class WithUser extends View {
  @FromUrl('id').model(User) user!: User;
  #greeter: Greeter;
  constructor(greeter: Greeter) { super(); this.#greeter = greeter; }
  async greet() { return this.#greeter.word + ' ' + this.user.name; }
}
class Between extends WithUser { mark = '!'; }
class Loud extends WithUser {
  async greet() { return (await super.greet()).toUpperCase(); }
}
class Marked extends Between {
  async greet() { return (await super.greet()) + this.mark; }
}

@Controller('/:userId')
export class Page extends mix(Loud, Marked) {
  @FromUrl('userId') declare user: User;
  @Inject() again!: Greeter;
  @Get(':slug')
  async show(@FromUrl('slug').model(Article, 'slug').within('author') article: Article) {
    return [await this.greet(), article.id, this.again.word];
  }
}`;

const swc = (target: 'es5' | 'es2017' | 'es2022', useDefineForClassFields: boolean) =>
  transformSync(BARE, {
    module: { type: 'commonjs' },
    jsc: {
      target,
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true, useDefineForClassFields },
    },
  }).code;

const tsc = (target: ts.ScriptTarget) =>
  ts.transpileModule(BARE.replace(/@(FromUrl\S+\(.*\)) (?=user!|article:)/g, '@($1) '), {
    compilerOptions: {
      target,
      module: ts.ModuleKind.CommonJS,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  }).outputText;

test.each([
  ['the bare spelling, by SWC, with defined fields', () => swc('es2022', true)],
  ['the bare spelling, by SWC, with assigned fields', () => swc('es2022', false)],
  ['the bare spelling, by SWC, for ES2017', () => swc('es2017', true)],
  ['the bare spelling, by SWC, for its default of ES5', () => swc('es5', true)],
  ['the spelling in parentheses, by tsc, for ES2016', () => tsc(ts.ScriptTarget.ES2016)],
])('%s', async (_, compile) => {
  const modules: any = { 'koa-heirloom': heirloom, tsyringe, './community': community };
  const exports: any = {};
  new Function('require', 'exports', compile())((name: string) => modules[name], exports);
  const { request } = await serve([exports.Page], { dataSource: await community.openCommunity() });
  await request.get('/2/hello').expect(['HELLO BOB!', 3, 'Hello']);
  await request.get('/2/draft').expect(404);
});

test('under tsx, which emits no metadata, explicit tokens work and others are reported', () => {
  const root = path.resolve(__dirname, '../..');
  const folder = scratchFolder({
    'main.ts': `
      import { Controller, createApp, FromUrl, Inject, mix, View } from 'koa-heirloom';
      import { inject } from 'tsyringe';
      import supertest from 'supertest';

      class Greeter { word = 'Hello'; }
      class Greeting extends View {
        constructor(@inject(Greeter) readonly greeter: Greeter) { super(); }
      }
      class Counting extends View {
        @FromUrl('n').int() n!: number;
        @Inject(Greeter) again!: Greeter;
      }
      @Controller('/:n')
      class Explicit extends mix(Counting, Greeting) {
        get() { return [this.greeter.word, this.again.word, this.n]; }
      }
      @Controller('/')
      class Implicit extends View {
        @Inject() property!: Greeter;
        constructor(greeter: Greeter) { super(); }
        get() {}
      }

      (async () => {
        const app = await createApp({ controllers: [Explicit] });
        const server = app.listen(0, '127.0.0.1');
        await new Promise((resolve) => server.once('listening', resolve));
        const { body } = await supertest(server).get('/7');
        server.close();
        const { mistakes } = await createApp({ controllers: [Implicit] }).catch((error) => error);
        console.log(JSON.stringify({ body, mistakes }));
      })();`,
  });
  symlinkSync(`${root}/node_modules`, `${folder}/node_modules`, 'junction');
  const paths = { 'koa-heirloom': [`${root}/src/index.ts`] };
  const compilerOptions = { target: 'es2022', experimentalDecorators: true, paths };
  // tsx applies these options only to included files, and Heirloom's sources have decorators too.
  const include = ['.', path.relative(folder, `${root}/src`)];
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions, include }));

  const output = execFileSync(process.execPath, ['--import', 'tsx', 'main.ts'], {
    cwd: folder,
    encoding: 'utf8',
    timeout: 50_000,
  });
  const missing = { code: 'missing-metadata', remedy: expect.stringContaining('tsx and esbuild') };
  expect(JSON.parse(output)).toMatchObject({
    body: ['Hello', 'Hello', 7],
    mistakes: [
      { ...missing, problem: expect.stringContaining("Parameter 1 of Implicit's constructor") },
      { ...missing, problem: expect.stringContaining('Implicit.property') },
    ],
  });
});

test('decorators that cannot work throw where they are written', () => {
  const { Controller, FromUrl, Get } = heirloom;
  expect(() => {
    class A {
      @Get() static show() {}
    }
    return A;
  }).toThrow('A.show is static');
  expect(() => (FromUrl('id') as any)(class {}, undefined, 0)).toThrow("a constructor's parameter");
  const standardContext = { kind: 'class', name: 'A' };
  expect(() => (Controller('/') as any)(class {}, standardContext)).toThrow(
    'experimentalDecorators',
  );
});
