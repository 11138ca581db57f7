import type { Dialect } from './dialect';
import { generic } from './generic';

export const postgres: Dialect = {
  ...generic,
  name: 'postgres',
  rowLock: (builder) =>
    builder.setLock('for_no_key_update', undefined, [builder.escape(builder.alias)]),
};
