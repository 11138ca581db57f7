import type { DataSource, EntityManager } from 'typeorm';
import type { Reply } from '../responses/reply';
import { constructFor, exchangeOf } from './plan/view-attachment';
import { loginReply } from './steps/gate-steps';

/** What the app has for one request, for a base class that cannot choose its constructor. */
export interface RequestServices {
  readonly dataSource: DataSource;
  /** The request's manager, which is in its transaction if it has one. */
  readonly manager: EntityManager;
  /** The app's `timeZone`. */
  readonly timeZone: string;
  /** @internal The app's `now`. */
  readonly now: () => Date;
  /**
   * A new instance of a class, with its dependencies from the request's scope. A `View` gets the
   * request's `ctx`, `params` and `url()`, but none of its guards or bindings run.
   */
  construct<T extends object>(target: new (...args: never[]) => T): T;
  /** What `@LoginRequired()` answers a guest with: a redirect to `loginUrl`, or a thrown 401. */
  askToLogIn(): Reply;
}

/** The services of the request that `view`, which is any controller, is answering. */
export function servicesOf(view: object): RequestServices {
  const exchange = exchangeOf(view);
  const { plan } = exchange;
  const { database, timeZone, now } = plan.app;
  return {
    get dataSource() {
      return database.dataSource;
    },
    get manager() {
      return exchange.manager;
    },
    timeZone,
    now,
    construct<T extends object>(target: new (...args: never[]) => T): T {
      const scope = (exchange.scope ??= plan.app.scope.open(exchange));
      const instance = scope.build(target, (build) => constructFor(exchange, target, build));
      scope.adopt(instance);
      return instance as T;
    },
    askToLogIn: () => loginReply(exchange),
  };
}
