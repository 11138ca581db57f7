import type * as t from '@babel/types';
import type { Reading } from '../findings/reading';
import { isCall, nameOf, walk } from '../syntax';
import { checkPromise } from './members';
import type { Frame, Reader } from './reader';
import type { Value } from './scope';

/** A condition's value, and the frames of what runs if it holds and if it does not. */
export interface Branches {
  readonly value: Value;
  readonly yes: Frame;
  readonly no: Frame;
}

interface Condition {
  readonly tests?: readonly Reading[];
  readonly isData?: boolean;
  readonly isDoubtful?: boolean;
}

/** The frame of code that runs only under a condition. */
export function under(frame: Frame, { tests = [], isData, isDoubtful }: Condition = {}): Frame {
  const { guard } = frame;
  return {
    ...frame,
    guard: {
      isConditional: guard.isConditional || !isData,
      isConditionalInMixin: guard.isConditionalInMixin || !isData,
      isDoubtful: guard.isDoubtful || Boolean(isDoubtful),
      tests: tests.length > 0 ? [...guard.tests, ...tests] : guard.tests,
    },
  };
}

/** Runs `read`, and returns its value with the readings that it has made. */
export function withReadings(reader: Reader, read: () => Value): [Value, Reading[]] {
  const from = reader.checking.readings.length;
  return [read(), reader.checking.readings.slice(from)];
}

export function branch(reader: Reader, test: t.Node, frame: Frame): Branches {
  if (test.type === 'UnaryExpression' && test.operator === '!') {
    const { value, yes, no } = branch(reader, test.argument, frame);
    return { value: { constants: value.constants?.map((each) => !each) }, yes: no, no: yes };
  }
  const [value, tests] = withReadings(reader, () => reader.evaluate(test, frame, 'tested'));
  checkPromise(reader, test, value, frame, 'tests');
  const { constants, isData = value.rows !== undefined } = value;
  const isTypeTest = testsType(test);
  const side = (holds: boolean): Frame =>
    under(frame, {
      tests: needsOperands(test, holds) ? tests : [],
      // That a row is absent does tell routes apart: `unless author`.
      isData: isData && holds,
      isDoubtful:
        isTypeTest ||
        (value.rows !== undefined && !holds) ||
        constants?.every((each) => Boolean(each) !== holds),
    });
  return { value, yes: side(true), no: side(false) };
}

/** Whether a test may need what it reads to exist, in order to come out as `holds`. */
function needsOperands(test: t.Node, holds: boolean): boolean {
  if (test.type === 'LogicalExpression') return test.operator !== '&&' || holds || hasNot(test);
  if (test.type !== 'BinaryExpression' || !/^[!=]==?$/.test(test.operator)) return holds;
  const isNothing = test.right.type === 'NullLiteral' || nameOf(test.right) === 'undefined';
  return (test.operator.startsWith('=') === holds) !== isNothing;
}

function hasNot(test: t.Node): boolean {
  return has(test, (node) => 'operator' in node && /^!|^==/.test(node.operator));
}

/** Whether a test asks what a value is, or whether there is one, so that no type need say. */
function testsType(test: t.Node): boolean {
  return has(test, (node) => {
    if (isCall(node)) return /^(isArray|hasOwn(Property)?)$/.test(nameOf(node.callee) ?? '');
    if (node.type === 'Identifier') return node.name === 'locals';
    return 'operator' in node && ['typeof', 'instanceof', 'in'].includes(node.operator);
  });
}

export function has(root: t.Node, matches: (node: t.Node) => boolean): boolean {
  let isFound = false;
  walk(root, (node) => !(isFound ||= matches(node)));
  return isFound;
}
