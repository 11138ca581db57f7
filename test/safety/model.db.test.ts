import fc from 'fast-check';
import { afterCommit } from 'koa-heirloom';
import type { EntityManager } from 'typeorm';
import { actionApp, fail, ignore } from './atomic-app';
import { Note, signal, yieldTurn } from './notes';

const app = actionApp(3);

type Way = 'own' | 'injected' | 'direct';
type Step =
  | { is: 'save' | 'insert' | 'read'; way: Way }
  | { is: 'pause' }
  | { is: 'nested' | 'runner'; way: Way; steps: Step[]; end: 'commit' | 'throw' | 'violation' }
  | { is: 'parallel' | 'unawaited' | 'later'; steps: Step[] };

const way = fc.constantFrom<Way>('own', 'own', 'own', 'injected', 'direct');
const leaf = fc.record({ is: fc.constantFrom('save', 'save', 'insert', 'read', 'pause'), way });
const end = fc.constantFrom('commit', 'commit', 'throw', 'violation');

function stepsOf(depth: number, groups: string[]): fc.Arbitrary<Step[]> {
  const size = { minLength: 1, maxLength: 3 };
  if (depth === 0) return fc.array(leaf, size) as fc.Arbitrary<Step[]>;
  const steps = stepsOf(depth - 1, ['parallel']);
  const block = fc.record({ is: fc.constantFrom('nested', 'nested', 'runner'), way, steps, end });
  const group = fc.record({ is: fc.constantFrom(...groups), steps });
  return fc.array(fc.oneof(leaf, block, group), size) as fc.Arbitrary<Step[]>;
}

const programs = fc.record({
  steps: stepsOf(3, ['parallel', 'parallel', 'unawaited', 'later']),
  fails: fc.constantFrom(false, false, false, true),
});

/** A transaction, as the program believes it to be. */
interface Scope {
  readonly outer?: Scope;
  isCommitted: boolean;
}

interface Place {
  readonly managers: Record<Way, EntityManager>;
  /** The scope that a call belongs to. Only a runner's own manager is inside its transaction. */
  readonly scopes: Record<Way, Scope>;
  readonly mayUseRunners: boolean;
}

const isKept = (scope?: Scope): boolean => !scope || (scope.isCommitted && isKept(scope.outer));
const everyWay = <T>(value: T) => ({ own: value, injected: value, direct: value });

/** Runs one program as a request, and returns the writes that were acknowledged to it. */
async function run(name: string, program: { steps: Step[]; fails: boolean }) {
  const writes: { text: string; scope: Scope }[] = [];
  const background: Promise<unknown>[] = [];
  const answered = signal();
  const request: Scope = { isCommitted: false };
  let count = 0;
  let calls = 0;

  async function all(steps: Step[], place: Place) {
    for (const step of steps) await one(step, place).catch(ignore);
  }

  async function one(step: Step, place: Place): Promise<unknown> {
    const { managers, scopes } = place;
    switch (step.is) {
      case 'pause':
        return yieldTurn();
      case 'read':
        return managers[step.way].count(Note);
      case 'save':
      case 'insert': {
        const text = `${name}.${count++}`;
        await (managers[step.way] as any)[step.is](Note, { text });
        return writes.push({ text, scope: scopes[step.way] });
      }
      case 'parallel':
        return Promise.allSettled(step.steps.map((each) => one(each, place)));
      case 'unawaited': {
        // A direct call could come before or after a rollback, and the program could not tell which.
        const injected = { managers: everyWay(managers.injected), scopes, mayUseRunners: false };
        return background.push(all(step.steps, injected));
      }
      case 'later': {
        // Outside a request, only a transaction's own manager is inside it on every database.
        const writeAlone = async (each: Step, n: number) => {
          const text = `${name}.${count++}`;
          const { direct, injected } = managers;
          await (n % 2 ? direct : injected).transaction(async (inner) => {
            await inner.save(Note, { text });
            if ('end' in each && each.end !== 'commit') await fail();
          });
          writes.push({ text, scope: { isCommitted: true } });
        };
        return background.push(
          answered.fired.then(() => Promise.allSettled(step.steps.map(writeAlone))),
        );
      }
      default: {
        const isRunner = step.is === 'runner' && place.mayUseRunners;
        const scope = { outer: scopes[isRunner ? 'direct' : step.way], isCommitted: false };
        const work = async (own: EntityManager) => {
          await all(step.steps, {
            ...place,
            managers: place.mayUseRunners ? { ...managers, own } : everyWay(own),
            scopes: isRunner ? { ...scopes, own: scope } : everyWay(scope),
          });
          if (step.end === 'throw') await fail();
          if (step.end === 'violation') await own.insert(Note, { text: 'taken' });
        };
        await (isRunner ? app.withRunner(work) : managers[step.way].transaction(work));
        scope.isCommitted = true;
      }
    }
  }

  const status = await app.atomic(async ({ manager }) => {
    afterCommit(() => calls++);
    const managers = { own: manager, injected: manager, direct: app.dataSource.manager };
    await all(program.steps, { managers, scopes: everyWay(request), mayUseRunners: true });
    if (program.fails) await fail();
  });
  request.isCommitted = status === 200;
  answered.fire();
  await Promise.all(background);
  expect(calls).toBe(Number(request.isCommitted));
  return { status, texts: writes.filter(({ scope }) => isKept(scope)).map(({ text }) => text) };
}

const seeds = (process.env.MODEL_SEEDS ?? '1,2').split(',').map(Number);

test.each(seeds)('random programs of seed %d leave exactly what was acknowledged', async (seed) => {
  await app.dataSource.manager.insert(Note, { text: 'taken' });
  const sample = fc.sample(programs, { seed, numRuns: 20, unbiased: true });
  const outcomes = await Promise.all(sample.map((program, n) => run(`${n}`, program)));
  const acknowledged = outcomes.flatMap(({ texts }) => texts);
  expect(await app.committed()).toEqual([...acknowledged, 'taken'].sort());
  // Failing every request would also leave nothing wrong behind.
  expect(outcomes.filter(({ status }) => status === 200).length).toBeGreaterThan(5);
});
