import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export const REPOSITORY = path.resolve(__dirname, '../../..');

const LAYOUT = `include /heirloom/forms
include /heirloom/pagination
mixin byline(row)
  p By #{row.writer.name}
doctype html
html
  head
    title= title || 'Site'
  body
    a(href=url('Thing0List')) Home
    each message in messages
      p= message.text
    block content
`;

const WRITER = `import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
@Entity() export class Writer {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}`;

const KINDS = ['List', 'Detail', 'Edit', 'Delete', 'Summary'];

/** An entity with five views, each of which has a template. */
function feature(number: number): Record<string, string> {
  const [Thing, thing] = [`Thing${number}`, `thing${number}`];
  const page = (...lines: string[]): string =>
    ['extends /layout', 'block content', ...lines.map((line) => `  ${line}`)].join('\n');
  return {
    [`src/${thing}.ts`]: `import { Context, Controller, DeleteView, DetailView, FromUrl, ListView, Model, Template, UpdateView, View } from 'koa-heirloom';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Writer } from './writer';
@Entity() export class ${Thing} {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @ManyToOne(() => Writer) writer!: Writer;
}
@Controller('/${thing}') @Model(${Thing}, { relations: ['writer'], paginateBy: 20 })
class ${Thing}List extends ListView<${Thing}> {}
@Controller('/${thing}/:id') @Model(${Thing}, { relations: ['writer'] })
class ${Thing}Detail extends DetailView<${Thing}> {}
@Controller('/${thing}/:id/edit') @Model(${Thing}, { fields: ['title'], successUrl: ${Thing}Detail })
class ${Thing}Edit extends UpdateView<${Thing}> {}
@Controller('/${thing}/:id/delete') @Model(${Thing}, { successUrl: ${Thing}List })
class ${Thing}Delete extends DeleteView<${Thing}> {}
@Controller('/${thing}/:id/summary') @Template('${thing}/summary')
class ${Thing}Summary extends View {
  @(FromUrl('id').model(${Thing}).with('writer')) row!: ${Thing};
  @Context() figures() { return { words: this.row.title.split(' ') }; }
}
export const views = [${KINDS.map((kind) => Thing + kind).join(', ')}];`,
    [`templates/${thing}/list.pug`]: page(
      `each row in ${thing}List`,
      `  a(href=url('${Thing}Detail', { object: row }))= row.title`,
      '  +byline(row)',
      '+pagination(page)',
    ),
    [`templates/${thing}/detail.pug`]: page(
      `h1= ${thing}.title.toUpperCase()`,
      `+byline(${thing})`,
      `a(href=url('${Thing}Edit', { ${thing} })) Edit`,
    ),
    [`templates/${thing}/form.pug`]: page('h1= object.title', '+form(form)'),
    [`templates/${thing}/confirm-delete.pug`]: page('p= object.title', "+form(form, 'Delete')"),
    [`templates/${thing}/summary.pug`]: page(
      "p= words.map((word) => word.length).join(', ')",
      '+byline(view.row)',
    ),
  };
}

/** Writes a correct project that has this many page templates, and uses this checkout's packages. */
export function writeProject(outer: string, templates: number): string {
  const numbers = Array.from({ length: templates / KINDS.length }, (_, number) => number);
  const files: Record<string, string> = {
    'package.json': '{}',
    'tsconfig.json': JSON.stringify({
      extends: path.join(REPOSITORY, 'sample-app/tsconfig.json'),
      compilerOptions: { rootDir: 'src', outDir: 'dist' },
      include: ['src'],
    }),
    'src/writer.ts': WRITER,
    'src/app.ts': `import { DataSource } from 'typeorm';
import { Writer } from './writer';
${numbers.map((each) => `import * as f${each} from './thing${each}';`).join('\n')}
const entities = [Writer, ${numbers.map((each) => `f${each}.Thing${each}`).join(', ')}];
export default {
  controllers: [${numbers.map((each) => `...f${each}.views`).join(', ')}],
  dataSource: new DataSource({ type: 'better-sqlite3', database: ':memory:', entities, synchronize: true }),
  templates: 'templates',
};`,
    'templates/layout.pug': LAYOUT,
    ...Object.fromEntries(numbers.flatMap((each) => Object.entries(feature(each)))),
  };
  const folder = path.join(outer, String(templates), 'project');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), text);
  }
  mkdirSync(path.join(folder, 'node_modules'));
  symlinkSync(REPOSITORY, path.join(folder, 'node_modules/koa-heirloom'));
  symlinkSync(path.join(REPOSITORY, 'node_modules'), path.join(folder, '../node_modules'));
  return folder;
}
