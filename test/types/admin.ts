import { AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import { typeOf } from './expect-type';

class Post {
  id!: number;
  title!: string;
  author!: { name: string };
  toString() {
    return this.title;
  }
}

class Shelf {
  code!: string;
}

class PostAdmin extends ModelAdmin<Post> {
  override async canChange(post: Post) {
    return post.title !== '';
  }
  override getFormOptions() {
    return { fixed: { title: 'Fixed' }, overrides: { title: { label: 'Heading' } } };
  }
}

const site = new AdminSite({ access: (view) => Boolean(view.ctx.state.user) });
site.register(Post, PostAdmin);
site.register(
  Post,
  {
    columns: ['title', 'author.name', { label: 'Long', value: (post) => post.title.length > 9 }],
    orderBy: { title: 'DESC', 'author.name': 'ASC' },
    actions: { count: { run: (posts) => typeOf(posts).is<Post[]>() }, delete: false },
  },
  PostAdmin,
);

// @ts-expect-error: a site needs an access rule
new AdminSite({ title: 'Open' });
// @ts-expect-error: there is no such column
site.register(Post, { columns: ['titel'] });
// @ts-expect-error: there is no such column
site.register(Post, { orderBy: { titel: 'ASC' } });
// @ts-expect-error: the class is for another entity
site.register(Shelf, {}, PostAdmin);

class Order {
  id!: number;
  name!: string;
  lines!: OrderLine[];
  notes!: Promise<Shelf[]>;
}

class OrderLine {
  order!: Order;
  amount!: number;
}

site.register(Order, {
  fieldsets: { '': ['name'] },
  inlines: {
    lines: {
      fields: ['amount'],
      validate: (lines, _view, order) =>
        void typeOf([lines, order] as const).is<readonly [OrderLine[], Order]>(),
    },
    notes: { orderBy: { code: 'ASC' } },
  },
});
// @ts-expect-error: there is no such relation
site.register(Order, { inlines: { line: {} } });
// @ts-expect-error: the child has no such column
site.register(Order, { inlines: { lines: { fields: ['name'] } } });
// @ts-expect-error: there is no such column
site.register(Order, { fieldsets: { Main: ['nam'] } });
