import type * as t from '@babel/types';
import type { Use } from '../findings/name-faults';
import { childrenOf, isCall, isFunction, isMember, nameOf, textOf } from '../syntax';
import { codeOf, itemOf, readCall } from './calls';
import { branch } from './conditions';
import { checkPromise, readName, readProperty } from './members';
import type { Frame, Reader } from './reader';
import { ANY, type Value } from './scope';

/** Records what an expression reads, and returns what is known of its value. */
export function readExpression(reader: Reader, node: t.Node, frame: Frame, use: Use): Value {
  const { questions } = reader;
  const text = textOf(node);
  if (text !== undefined) return { code: questions.constant('string'), constants: [text] };
  if (isFunction(node)) return reader.close(node, frame);
  if (isCall(node)) return readCall(reader, node, frame);
  if (isMember(node)) return readMember(reader, node, frame, use);

  switch (node.type) {
    case 'Identifier':
      return readName(reader, node, frame, use);
    case 'NumericLiteral':
    case 'BooleanLiteral':
      return { code: questions.constant(typeof node.value), constants: [node.value] };
    case 'NullLiteral':
      return { constants: [null] };
    case 'TemplateLiteral':
      for (const each of node.expressions) readAsText(reader, each, frame);
      return { code: questions.constant('string') };
    case 'ArrayExpression':
      return readArray(reader, node, frame);
    case 'ObjectExpression':
      return readObject(reader, node, frame);
    case 'ConditionalExpression': {
      const { yes, no } = branch(reader, node.test, frame);
      return either(
        reader,
        readPart(reader, node.consequent, yes, use),
        readPart(reader, node.alternate, no, use),
      );
    }
    case 'LogicalExpression': {
      const { value, yes, no } = branch(reader, node.left, frame);
      const right = readPart(reader, node.right, node.operator === '&&' ? yes : no, use);
      return node.operator === '&&' ? { code: right.code } : either(reader, value, right);
    }
    case 'BinaryExpression':
      return readBinary(reader, node, frame);
    case 'UnaryExpression':
      if (node.operator === '!') branch(reader, node, frame);
      // `typeof name` is how JavaScript asks whether there is such a name.
      else if (node.operator !== 'typeof' || node.argument.type !== 'Identifier') {
        reader.evaluate(node.argument, frame, 'tested');
      }
      return ANY;
    case 'AssignmentExpression':
      if (isMember(node.left)) reader.evaluate(node.left.object, frame, 'needed');
      return { code: reader.evaluate(node.right, frame).code };
    case 'NewExpression': {
      const { code } = reader.evaluate(node.callee, frame, 'needed');
      const given = node.arguments.map((each) => codeOf(reader.evaluate(each, frame)));
      // A new collection may be given anything later.
      const isTyped =
        code && !/^(Weak)?(Map|Set)$|^(Array|Object)$/.test(nameOf(node.callee) ?? '');
      return isTyped ? { code: questions.define(`new ${code}(${given.join(', ')})`) } : ANY;
    }
    case 'ClassExpression':
    case 'MetaProperty':
      return ANY;
    default:
      for (const child of childrenOf(node)) reader.evaluate(child, frame);
      return ANY;
  }
}

/** One of the values that a larger expression may have. */
function readPart(reader: Reader, node: t.Node, frame: Frame, use: Use): Value {
  const value = reader.evaluate(node, frame, use);
  if (use === 'printed') checkPromise(reader, node, value, frame, 'prints');
  return value;
}

function readAsText(reader: Reader, node: t.Node, frame: Frame): Value {
  return readPart(reader, node, frame, 'printed');
}

function either({ questions }: Reader, a: Value, b: Value): Value {
  // Nothing and an empty list add no properties to the other side's type.
  const isEmpty = ({ constants, items, code }: Value): boolean =>
    !code && (constants !== undefined || items?.size === 0);
  const constants = a.constants && b.constants && [...a.constants, ...b.constants];
  if (isEmpty(a) || isEmpty(b)) return { code: a.code ?? b.code, constants };
  const code = a.code && b.code && questions.define(`heirloom$either(${a.code}, ${b.code})`);
  return { code, constants };
}

function readMember(
  reader: Reader,
  node: t.MemberExpression | t.OptionalMemberExpression,
  frame: Frame,
  use: Use,
): Value {
  const object = reader.evaluate(node.object, frame, node.optional ? 'tested' : 'needed');
  const name = node.property.type === 'NumericLiteral' ? undefined : nameOf(node);
  if (name !== undefined) {
    const at = { node: node.property, text: reader.script.textOf(node), frame, use };
    return readProperty(reader, object, name, at);
  }
  reader.evaluate(node.property, frame);
  const { code, rows, origin } = itemOf(reader, object, 'item');
  return { code, rows, origin };
}

function readBinary(reader: Reader, node: t.BinaryExpression, frame: Frame): Value {
  const isSum = node.operator === '+';
  const [left, right] = [node.left, node.right].map((each) =>
    isSum ? readAsText(reader, each, frame) : reader.evaluate(each, frame, 'tested'),
  ) as [Value, Value];
  if (isSum) return ANY;
  const isFixed = left.constants?.length === 1 && right.constants?.length === 1;
  const isEqual = left.constants?.[0] === right.constants?.[0];
  if (isFixed && /^[!=]==$/.test(node.operator)) {
    return { constants: [isEqual === (node.operator === '===')] };
  }
  return { isData: left.isData && node.right.type === 'NumericLiteral' };
}

function readArray(reader: Reader, { elements }: t.ArrayExpression, frame: Frame): Value {
  const values = elements.map((each) =>
    each?.type === 'SpreadElement'
      ? itemOf(reader, reader.evaluate(each.argument, frame, 'needed'), 'iterated')
      : each
        ? reader.evaluate(each, frame)
        : ANY,
  );
  const items = new Map(values.map((value, index) => [String(index), value]));
  if (values.length === 0) return { items };
  const [only] = elements;
  const rows =
    elements.length === 1 && only?.type === 'SpreadElement' ? values[0]?.rows : undefined;
  const code = reader.questions.define(`[${values.map(codeOf).join(', ')}]`);
  return { code, items, rows: rows?.as('list') };
}

/** An object literal is open, since a mixin's options may be left out and code may add to it. */
function readObject(reader: Reader, { properties }: t.ObjectExpression, frame: Frame): Value {
  const items = new Map<string, Value>();
  for (const property of properties) {
    const key = nameOf(property);
    if ('computed' in property && property.computed) reader.evaluate(property.key, frame);
    const value = reader.evaluate(
      property.type === 'ObjectProperty' ? property.value : property,
      frame,
    );
    if (key !== undefined) items.set(key, value);
  }
  if (items.size < properties.length) return ANY;
  const members = [...items].map(([key, value]) => `${JSON.stringify(key)}: ${codeOf(value)}`);
  return { code: reader.questions.define(`heirloom$open({ ${members.join(', ')} })`), items };
}
