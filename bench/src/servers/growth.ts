import { Context, Controller, createApp, FromUrl, mix, Template, View } from 'koa-heirloom';
import { container, injectable, Lifecycle, scoped } from 'tsyringe';
import { DataSource } from 'typeorm';
import type { Settings } from '../settings';
import { dataSourceOptions } from '../site/data-source';
import { Person } from '../site/entities';
import { growthPath } from '../site/growth-paths';
import { GREETING } from '../site/pages';
import { TEMPLATES } from '../site/templates';

@scoped(Lifecycle.ContainerScoped)
class Greeter {
  greet() {
    return GREETING;
  }
}

/** The three bases of the mixed view: a service, a binding and class context. */
@injectable()
class Greeted extends View {
  constructor(private readonly greeter: Greeter) {
    super();
  }
  @Context() greeting() {
    return { greeting: this.greeter.greet() };
  }
}

class Numbered extends View {
  @(FromUrl('id').int()) id!: number;
}

@Context({ section: 'about' })
class Sectioned extends View {}

const VIEWS = {
  flat(path: string, name: string) {
    @Controller(path, { name })
    @Template('about')
    @Context({ section: 'about' })
    class Flat extends View {
      @(FromUrl('id').int()) id!: number;
      constructor(private readonly greeter: Greeter) {
        super();
      }
      @Context() greeting() {
        return { greeting: this.greeter.greet() };
      }
    }
    return Flat;
  },

  mixed(path: string, name: string) {
    @Controller(path, { name })
    @Template('about')
    class Mixed extends mix(Greeted, Numbered, Sectioned) {}
    return Mixed;
  },

  /** For start-up: each route has a lookup to compile. */
  bound(path: string, name: string) {
    @Controller(path, { name })
    @Template('about')
    class Bound extends Greeted {
      @(FromUrl('id').model(Person)) person!: Person;
    }
    return Bound;
  },
};

/** A Heirloom app of the size that `growth` gives. */
export async function start({ database, growth = { routes: 10 } }: Settings) {
  const { routes, services = 1, view = 'flat' } = growth;
  for (let count = 1; count < services; count++) {
    class Service {}
    container.register(Service, Service, { lifecycle: Lifecycle.ContainerScoped });
  }
  const app = await createApp({
    controllers: Array.from({ length: routes }, (_, index) =>
      VIEWS[view](growthPath(growth, index), `Route${index}`),
    ),
    dataSource: new DataSource(dataSourceOptions(database)),
    templates: TEMPLATES,
  });
  return app.listen(0, '127.0.0.1');
}
