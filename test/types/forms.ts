import {
  CreateView,
  defineForm,
  field,
  ModelForm,
  type ModelFormOptions,
  redirect,
  type Upload,
  type View,
} from 'koa-heirloom';
import { z } from 'zod';
import { typeOf } from './expect-type';

declare class Author {
  id: number;
  name: string;
}
declare class Book {
  id: number;
  title: string;
  author: Author;
  editors: Author[];
  toString(): string;
}
declare const view: View;

class Order extends defineForm(
  {
    name: field.text({ validate: (name) => name.toUpperCase() }),
    count: field.integer({ required: false, validate: z.number() }),
    size: field.choice(['small', { value: 'large', label: 'L' }]),
    sides: field.choices([1, 2]),
    gift: field.boolean(),
    author: field.entity(Author, { required: false, choiceLabel: ({ name }) => name }),
    photo: field.file(),
  },
  { validate: ({ gift }) => (gift ? { name: 'Say for whom.' } : undefined) },
) {}

const { values } = new Order(view);
typeOf(values.name).is<string>();
typeOf(values.count).is<number | null>();
typeOf(values.size).is<'small' | 'large'>();
typeOf(values.sides).is<(1 | 2)[]>();
typeOf(values.gift).is<boolean>();
typeOf(values.author).is<Author | null>();
typeOf(values.photo).is<Upload>();

// @ts-expect-error an initial value has the field's type
new Order(view, { initial: { count: '3' } });
// @ts-expect-error there is no such field
new Order(view, { overrides: { nmae: {} } });
// @ts-expect-error a rule gives a message, not a boolean
field.integer({ validate: (count) => count > 3 });
// @ts-expect-error there is no such property
new ModelForm(view, Book, { fields: ['titel'] });
// @ts-expect-error a fixed value has the property's type
new ModelForm(view, Book, { fields: ['title'], fixed: { author: 3 } });
typeOf(new ModelForm(view, Book, { fields: ['title'] }).save()).is<Promise<Book>>();

export class NewBook extends CreateView<Book> {
  override getFormOptions(): ModelFormOptions<Book> {
    return {
      overrides: {
        title: { validate: (title) => title.trim() },
        author: { choiceLabel: (author) => author.name },
        editors: { choiceLabel: (editor) => editor.name },
      },
      validate: ({ title }) => (title === 'x' ? { title: 'No.' } : undefined),
    };
  }
}

export class WithSlug extends CreateView<Book> {
  override getFormOptions(): ModelFormOptions<Book> {
    return { overrides: { title: field.slug({ from: 'name', required: false }) } };
  }
}
// @ts-expect-error a field that takes another's place has the property's type
new ModelForm(view, Book, { fields: ['author'], overrides: { author: field.slug() } });

declare const given: ModelFormOptions<Book>;
typeOf(given.overrides?.title?.label).is<string | undefined>();
export const relabelled: ModelFormOptions<Book> = {
  overrides: { title: { ...given.overrides?.title, label: 'Name' } },
};

export class Inferred extends CreateView<Book> {
  override getFormOptions() {
    return { overrides: { title: { widget: 'textarea' } }, extra: { note: field.text() } };
  }
}

export class Suggestion extends CreateView<Book> {
  // An initial value may be a row's key, or text from the query.
  override getInitial() {
    return { author: 3, title: this.ctx.query.title };
  }

  // A hook need not be async, and a session's values need no declaration.
  override formValid() {
    this.ctx.session.suggestions = (this.ctx.session.suggestions ?? 0) + 1;
    return redirect('/thanks');
  }
}
