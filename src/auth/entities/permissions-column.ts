import { AfterInsert, AfterUpdate, Column } from 'typeorm';

interface Holder {
  permissions?: string[] | null;
}

/** TypeORM's `save()` sets an unloaded nullable column to null, which the next one would store. */
const LISTENERS = {
  permissionsAfterInsert(this: Holder): void {
    this.permissions ??= [];
  },
  permissionsAfterUpdate(this: Holder): void {
    this.permissions ??= undefined;
  },
};

/** Declares the column `permissions`. It is nullable, because MySQL allows text no default. */
export function PermissionsColumn(): (prototype: object, name: 'permissions') => void {
  return (prototype, name) => {
    const transformer = { to: (names: unknown) => names, from: (names: unknown) => names ?? [] };
    Column('simple-array', { nullable: true, transformer })(prototype, name);
    for (const [method, value] of Object.entries(LISTENERS)) {
      Object.defineProperty(prototype, method, { value });
    }
    AfterInsert()(prototype, 'permissionsAfterInsert');
    AfterUpdate()(prototype, 'permissionsAfterUpdate');
  };
}
