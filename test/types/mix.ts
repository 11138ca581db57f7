import { mix, View } from 'koa-heirloom';
import { typeOf } from './expect-type';

class Counted extends View {
  static readonly kind: string = 'counted';
  static create() {
    return 1;
  }
  count = 0;
  protected step = 1;
  describe(): string {
    return 'counted';
  }
}

abstract class Titled extends View {
  static readonly limit: number = 10;
  constructor(readonly title: string) {
    super();
  }
  get upper(): string {
    return this.title.toUpperCase();
  }
  describe(): string {
    return 'titled';
  }
}

class Plain {
  flag = true;
}

export class All extends mix(Counted, Titled, Plain) {
  override describe(): string {
    return `${super.describe()} ${this.step} ${this.upper} ${this.ctx.path}`;
  }
  override async get() {
    await super.get();
  }
}

const all = new All();
typeOf(all.count).is<number>();
typeOf(all.title).is<string>();
typeOf(all.flag).is<boolean>();
typeOf(All.create()).is<number>();
typeOf(All.limit).is<number>();
export const asEachBase: [Counted, Titled, Plain, View] = [all, all, all, all];
// @ts-expect-error no base has it
typeOf(all.missing);
// @ts-expect-error it stays protected
typeOf(all.step);

export class Again extends mix(All, Plain) {}
typeOf(new Again().upper).is<string>();

class Left extends View {
  private readonly secret = 1;
  left() {
    return this.secret;
  }
}

class Right extends View {
  private readonly secret = 'two';
  right() {
    return this.secret;
  }
}

export class SamePrivateName extends mix(Left, Right) {
  override get() {
    return `${this.right()}${this.left()}`;
  }
}

// @ts-expect-error at least one class
mix();
// @ts-expect-error not a class
mix(Counted, {});
