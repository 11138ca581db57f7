import type { Dialect } from './dialect';
import { generic } from './generic';

const ILLEGAL_MIX_OF_COLLATIONS = new Set<unknown>([1267, 1270]);

export const mysql: Dialect = {
  ...generic,
  name: 'mysql',
  rowLock: (builder) => builder.setLock('pessimistic_write'),
  isUnrepresentable: (error) => ILLEGAL_MIX_OF_COLLATIONS.has((error as { errno?: unknown }).errno),
};
