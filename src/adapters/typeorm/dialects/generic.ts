import type { Dialect } from './dialect';

export const generic: Dialect = {
  name: 'other',
  rowLock: undefined,
  isUnrepresentable: () => false,
};
