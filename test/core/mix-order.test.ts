import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { mix, mro, View } from 'koa-heirloom';

/** A class that notes its turn in each way that a class can have one. */
function define(name: string, bases: any[], root: any) {
  const Parent: any = bases.length > 1 ? mix(...(bases as [any])) : (bases[0] ?? root);
  const made = Parent
    ? class extends Parent {
        #own = name;
        first = name;
        constructor() {
          super();
          built.push(name);
        }
        walk(): string[] {
          return [this.#own, ...(super.walk?.() ?? [])];
        }
      }
    : class {
        first = name;
        constructor() {
          built.push(name);
        }
        walk(): string[] {
          // @ts-expect-error only a mixed instance has a class after this one
          return [name, ...(super.walk?.() ?? [])];
        }
      };
  return Object.defineProperty(made, 'name', { value: name }) as any;
}

const built: string[] = [];
const namesOf = (target: any) => mro(target).flatMap((each) => (each === View ? [] : each.name));

describe.each([
  ['extend View', View],
  ['have no parent', undefined],
])('when the roots %s', (_, root) => {
  test('orders and refusals are those of Python', () => {
    const lines = readFileSync(`${__dirname}/fixtures/python-orders.txt`, 'utf8')
      .trim()
      .split('\n');
    expect(lines).toHaveLength(150);
    for (const line of lines) {
      const classes: Record<string, any> = {};
      const words = line.split(' ').map((word) => {
        const [name, bases] = word.split(/[:=]/);
        try {
          classes[name] = define(
            name,
            [...bases].map((base) => classes[base]),
            root,
          );
          return `${name}:${bases}=${namesOf(classes[name]).join('')}`;
        } catch (error: any) {
          expect(error.message).toMatch('no consistent method resolution order');
          return `${name}:${bases}=!`;
        }
      });
      expect(words.join(' ')).toBe(line);
    }
  });

  /** Random hierarchies, without the classes that have no order. */
  function forAllHierarchies(check: (classes: Map<any, any[]>) => void) {
    const picks = fc.array(fc.array(fc.nat(20), { maxLength: 4 }), { minLength: 3, maxLength: 10 });
    const property = fc.property(picks, (hierarchy) => {
      const classes = new Map<any, any[]>();
      hierarchy.forEach((picked, index) => {
        const known = [...classes.keys()];
        const bases = index === 0 ? [] : [...new Set(picked.map((n) => known[n % known.length]))];
        try {
          classes.set(define(`C${index}`, bases, root), bases);
        } catch (error: any) {
          expect(error.message).toMatch('no consistent method resolution order');
        }
      });
      check(classes);
    });
    fc.assert(property, { seed: 2, numRuns: 150 });
  }

  test('an order is monotonic, keeps local precedence, and has each ancestor once', () => {
    forAllHierarchies((classes) => {
      for (const [target, bases] of classes) {
        const order = namesOf(target);
        const ancestors = new Set([target.name, ...bases.flatMap(namesOf)]);
        expect(order[0]).toBe(target.name);
        expect(order.toSorted()).toEqual([...ancestors].sort());
        for (const kept of [bases.map(({ name }) => name), ...bases.map(namesOf)]) {
          expect(order.filter((name) => kept.includes(name))).toEqual(kept);
        }
      }
    });
  });

  test('super, constructors and instanceof follow the order, whatever else has been mixed', () => {
    forAllHierarchies((classes) => {
      for (const target of classes.keys()) {
        const order = namesOf(target);
        built.length = 0;
        const instance = new target();
        expect(instance.walk()).toEqual(order);
        if (root) expect(built).toEqual(order.toReversed());
        else expect(built.toSorted()).toEqual(order.toSorted());
        const kinds = [...classes.keys()].filter((other) => instance instanceof other);
        expect(kinds.map(({ name }) => name).sort()).toEqual(order.toSorted());
      }
    });
  });

  test('a field has the value of the first class in the order', () => {
    forAllHierarchies((classes) => {
      for (const bases of [...classes.values()].filter(({ length }) => length > 1)) {
        const Bare: any = mix(...(bases as [any]));
        expect(new Bare().first).toBe(bases[0].name);
      }
    });
  });
});

test('mro() lists only classes that the user wrote or imported', () => {
  class A extends View {}
  class B extends View {}
  class C extends View {}
  class Nested extends mix(mix(A, B), C) {}
  class Sub extends Nested {}
  expect(mro(Sub)).toEqual([Sub, Nested, A, B, C, View]);
  expect(mro(A)).toEqual([A, View]);
});

test('mix() says what is wrong with its arguments', () => {
  class A extends View {}
  class B extends A {}
  expect(() => mix(A, B)).toThrow(/mix\(A, B\) has no consistent.*subclass before its base/);
  expect(() => mix(A, A)).toThrow('lists A twice');
  expect(() => mix(A, undefined as any)).toThrow(/Argument 2.*circular import/);
});
