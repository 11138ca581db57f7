import { types } from 'node:util';
import { Misdeclared } from '../../../diagnostics/mistakes';

/** The form that the whole of a parameter's decoded text must have. */
export class Constraint {
  /** Such as `/\d{4}/`, without the anchors and flags that make no difference. */
  readonly label: string;
  readonly #whole: RegExp;

  constructor({ source, flags }: RegExp) {
    // `g` and `y` would keep state between requests, and with `m` one line would do for the whole.
    const kept = flags.replace(/[dgmy]/g, '');
    const bare = source.replace(/^\^/, '').replace(/(?<!\\)((?:\\\\)*)\$$/, '$1');
    this.label = `/${bare}/${kept}`;
    this.#whole = new RegExp(`^(?:${bare})$`, kept);
  }

  allows(text: string): boolean {
    return this.#whole.test(text);
  }
}

/** By the name of the parameter. */
export type Constraints = ReadonlyMap<string, Constraint>;

/** Reads the `params` option of a decorator. */
export function constraintsOf(params: unknown = {}): Constraints {
  const remedy = 'Give each parameter a regular expression: { params: { year: /\\d{4}/ } }.';
  if (typeof params !== 'object' || params === null || types.isRegExp(params)) {
    throw new Misdeclared('invalid-option', 'has a "params" that names no parameter.', remedy);
  }
  const constraints = new Map<string, Constraint>();
  for (const [name, value] of Object.entries(params)) {
    if (!types.isRegExp(value)) {
      const predicate = `has a "params" whose "${name}" is not a regular expression.`;
      throw new Misdeclared('invalid-option', predicate, remedy);
    }
    constraints.set(name, new Constraint(value));
  }
  return constraints;
}
