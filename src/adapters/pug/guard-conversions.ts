import { parse } from '@babel/parser';
import type { Node } from '@babel/types';

/** The checks of `strictRuntime()`. */
type Check = 'asText' | 'asOperand' | 'asItems';

/** The expressions whose values `node` turns into text, and the check that suits them. */
function convertedBy(node: Node, parent: Node | undefined): [Check, readonly Node[]] | undefined {
  switch (node.type) {
    case 'TemplateLiteral':
      return parent?.type === 'TaggedTemplateExpression' ? undefined : ['asText', node.expressions];
    case 'BinaryExpression':
      return node.operator === '+' ? ['asOperand', [node.left, node.right]] : undefined;
    case 'AssignmentExpression':
      return node.operator === '+=' ? ['asOperand', [node.right]] : undefined;
    case 'CallExpression': {
      const { callee } = node;
      if (isNamed(callee, 'String')) return ['asText', node.arguments.slice(0, 1)];
      const isJoin = callee.type === 'MemberExpression' && isNamed(callee.property, 'join');
      return isJoin ? ['asItems', [callee.object]] : undefined;
    }
    default:
      return undefined;
  }
}

function isNamed(node: Node, name: string): boolean {
  return node.type === 'Identifier' && node.name === name;
}

/** Most of a compiled template joins strings of Pug's own, which need no check. */
function needsCheck(node: Node): boolean {
  if (node.type === 'ParenthesizedExpression') return needsCheck(node.expression);
  if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression') {
    return !isNamed(node.callee.object, 'pug');
  }
  const isExempt = /Literal$|^(BinaryExpression|SpreadElement|Super)$/.test(node.type);
  return !isExempt && !isNamed(node, 'pug_html');
}

/** Has a compiled template check each value that it is about to turn into text. */
export function guardConversions(code: string): string {
  const before = new Map<number, string>();
  const after = new Map<number, string>();

  function visit(node: Node, parent?: Node): void {
    const [check, values = []] = convertedBy(node, parent) ?? [];
    for (const value of values.filter(needsCheck)) {
      const { start, end } = value as { start: number; end: number };
      before.set(start, `${before.get(start) ?? ''} pug.${check}((`);
      after.set(end, `${after.get(end) ?? ''}))`);
    }
    for (const member of Object.values(node)) visitWithin(member, node);
  }
  function visitWithin(member: unknown, parent: Node): void {
    if (typeof member !== 'object' || member === null) return;
    if ('type' in member) visit(member as Node, parent);
    else if (Array.isArray(member)) for (const each of member) visitWithin(each, parent);
  }
  visit(parse(code, { attachComment: false, createParenthesizedExpressions: true }).program);

  const cuts = [...new Set([0, ...before.keys(), ...after.keys()])].sort((a, b) => a - b);
  return cuts
    .map(
      (at, index) =>
        (after.get(at) ?? '') + (before.get(at) ?? '') + code.slice(at, cuts[index + 1]),
    )
    .join('');
}
