import type { Dialect } from './dialect';
import { generic } from './generic';

export const sqlite: Dialect = { ...generic, name: 'sqlite' };
