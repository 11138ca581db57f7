/** A correct app, but for one more member of its view and one more statement of its migration. */
export const startingApp = (member: string, migration = '') => ({
  'src/app.ts': `import { Controller, defineForm, field, ListView, Model } from 'koa-heirloom';
import { DataSource, Entity, PrimaryColumn } from 'typeorm';
@Entity() class Book { @PrimaryColumn('int') id!: number; }
class SearchForm extends defineForm({ q: field.text() }) {}
class First1700000000000 {
  async up(runner: any) { await runner.query('CREATE TABLE book (id integer PRIMARY KEY)'); ${migration} }
}
@Controller('/') @Model(Book) class Books extends ListView<Book> {
  search() { return new SearchForm(this); }
  ${member}
}
const dataSource = new DataSource({
  type: 'better-sqlite3', database: ':memory:', entities: [Book], migrations: [First1700000000000],
});
export default { controllers: [Books], dataSource, templates: 'templates' };
`,
  'templates/book/list.pug': 'p',
});
